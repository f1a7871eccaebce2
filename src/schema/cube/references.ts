import type { EntityModel, MeasureModel, Member } from '../model/model.js';
import { parseTemplate } from '../model/template.js';
import { cubeModelOf } from './cube-model.js';

/** One `{…}` that a member's SQL leads to, directly or through other members. */
export interface Reference {
  /** The cubes that are joined on the way to it, by name. */
  readonly joins: readonly string[];
  /** Whether it names the member's own cube by its name. On a role, that is another table. */
  readonly namesOwnCube: boolean;
  /** Whether it is nothing that the classes know, such as a cube without a relation. */
  readonly isUnknown: boolean;
  /** The type of the measure that it is, if it is one. */
  readonly measureType?: string | undefined;
}

function wordsOfReferences(member: Member): string[][] {
  if (member.kind === 'field') return [];
  const { sql, filters, case: cases } = member.options as MeasureModel['options'] & { case?: unknown };
  const inCases = JSON.stringify(cases ?? '').match(/\{[\w. ]+\}/g) ?? [];
  const templates = [sql ?? '', ...(filters ?? []).map((filter) => filter.sql), ...inCases];
  return templates
    .flatMap((template) => parseTemplate(template) ?? [])
    .flatMap((part) => (typeof part === 'string' ? [] : [part.reference.split('.')]));
}

function follow(entity: EntityModel, member: Member, before: readonly string[], seen: Set<Member>): Reference[] {
  if (seen.has(member)) return [];
  seen.add(member);
  return wordsOfReferences(member).flatMap((words) => {
    let cube = cubeModelOf(entity);
    const joins = [...before];
    const namesOwnCube = joins.length === 0 && words[0] === cube.name;
    const names = words.filter((word, at) => at > 0 || !['CUBE', 'TABLE', cube.name].includes(word));
    for (;;) {
      const [relation] = [...cube.joins].find(([, join]) => join.name === names[0]) ?? [];
      if (!relation) break;
      joins.push(names.shift()!);
      cube = cubeModelOf(relation.target);
    }
    const target = [...cube.members].find(([, { name }]) => name === names[0])?.[0];
    const measure = target?.kind === 'measure' ? target : cube.defaultMeasures.find(({ name }) => name === names[0]);
    const own = {
      joins,
      namesOwnCube,
      isUnknown: names.length > 0 && !target && !measure,
      measureType: measure?.measureType,
    };
    return [own, ...(target ? follow(cube.entity, target, joins, seen) : [])];
  });
}

export function referencesOf(entity: EntityModel, member: Member): Reference[] {
  return follow(entity, member, [], new Set());
}

/** Whether a member's SQL names another cube, and so brings in a join that the query does not show. */
export function reachesOut(entity: EntityModel, member: Member): boolean {
  return referencesOf(entity, member).some(({ joins, isUnknown }) => joins.length > 0 || isUnknown);
}
