import { aggregate, trunc } from '../../query/builder/computations.js';
import { GRAINS, memberNode, node, type AggregateName, type Node } from '../../query/tree/nodes.js';
import type { Path } from '../../query/tree/path.js';
import { WIDE_INTEGER } from '../../schema/codecs/column-types.js';
import { cubeNameOf, memberNameOf } from '../../schema/cube/cube-names.js';
import type { EntityModel, Member } from '../../schema/model/model.js';
import { unsupportedQuery } from '../../ground/errors.js';

/** What `{…}` in a member's SQL stands for: a table, or a value of it. */
export interface Referent {
  readonly path: Path;
  readonly value?: Node;
}

/** Where a template is written: in a member of `path`, or in its join to `joined`. */
export interface TemplatePlace {
  readonly path: Path;
  readonly joined?: Path;
  readonly label: string;
}

function memberNamed(entity: EntityModel, name: string): Member | undefined {
  return [...entity.members.values()].find((member) => memberNameOf(member) === name);
}

function valueNamed(path: Path, name: string): Node | undefined {
  const member = memberNamed(path.entity, name);
  if (member) return memberNode(path, member);
  if (!path.entity.table) return undefined;
  if (name === 'count' || name === 'row_count')
    return node({ kind: 'aggregate', operator: 'count', path }, WIDE_INTEGER);
  const [, base = '', operator] = /^(.+?)_(sum|avg|min|max|count_distinct)$/.exec(name) ?? [];
  const operand = memberNamed(path.entity, base);
  return operand?.kind === 'field' ? aggregate(memberNode(path, operand), operator as AggregateName) : undefined;
}

function tableNamed(from: Path, name: string, place: TemplatePlace): Path | undefined {
  if (name === 'CUBE' || name === 'TABLE') return from;
  if (place.joined && name === cubeNameOf(place.joined.entity)) return place.joined;
  if (name === cubeNameOf(from.entity)) return from;
  for (const relation of from.entity.relations.values()) {
    const isJoin = relation.kind !== 'manyToMany' && relation.options.cube !== false;
    if (isJoin && cubeNameOf(relation.target) === name) return from.walk(relation);
  }
  return undefined;
}

export function resolveReference(reference: string, place: TemplatePlace): Referent {
  const names = reference.split('.').map((name) => name.trim());
  let { path } = place;
  // A cube's name beats a member's, unless a cube has been named already and this is the last word.
  for (let index = 0; names.length > 0; index++) {
    const next = tableNamed(path, names[0]!, place);
    if (!next || (index > 0 && names.length === 1 && valueNamed(path, names[0]!))) break;
    path = next;
    names.shift();
  }
  if (names.length === 0) return { path };
  const value = valueNamed(path, names[0]!);
  const grain = GRAINS.find((known) => known === names[1]);
  if (value && names.length === 1) return { path, value };
  if (value && grain && names.length === 2) return { path, value: trunc(value, grain) };
  throw unsupportedQuery(
    `${place.label} refers to {${reference}}, which is no member of ${place.path.entity.name} or of a class related ` +
      'to it. Check the name; if it is something that only Cube knows, run the query on CubeRepo.',
  );
}

export function isAggregate({ value }: Referent): boolean {
  return value?.aggregated === true;
}
