import { isReservedForCubes } from '../../../src/schema/cube/cube-names.js';
import { placeOf } from '../origins.js';
import { showPlace, type Report } from '../problems.js';
import { isComputed, ownMembers, type Definition } from './definition.js';
import type { ModelIndex } from './model-index.js';

const MAX_ANCESTORS = 50;

export function checkUnique(items: readonly { name: string }[], noun: string, report: Report): void {
  const seen = new Map<string, object>();
  for (const item of items) {
    const first = seen.get(item.name);
    const place = first && placeOf(first, 'name');
    const fix = noun === 'join' ? 'Cube takes one join to each cube; join a cube that extends it' : 'Rename one';
    const where = place ? `, at ${showPlace(place)}` : '';
    if (first) report.error(`There is another ${noun} named ${item.name}${where}. ${fix}.`, placeOf(item, 'name'));
    else seen.set(item.name, item);
  }
}

/** Whether every chain of `extends` is short and has an end, which the other checks rely on. */
export function checkLineages(index: ModelIndex, report: Report): boolean {
  const walked = new Set<Definition>();
  const depths = new Map<Definition | undefined, number>();
  let isSound = true;
  for (const start of index.definitions) {
    const chain: Definition[] = [];
    let next: Definition | undefined = start;
    for (; next && !walked.has(next); next = index.parentOf(next)) {
      walked.add(next);
      chain.push(next);
    }
    const cycle = next && chain.includes(next) ? [...chain.slice(chain.indexOf(next)), next] : [];
    const base = depths.get(next) ?? -1;
    chain.toReversed().forEach((one, height) => depths.set(one, base + 1 + height));
    const tooDeep = chain.find((one) => depths.get(one) === MAX_ANCESTORS + 1);
    if (cycle.length > 0) {
      const names = cycle.slice(0, 10).map(({ name }) => name);
      report.error(`extends goes in a cycle: ${names.join(' → ')}. Remove one link.`, placeOf(cycle[0]!, 'extends'));
    } else if (tooDeep) {
      report.error(`${tooDeep.name} has over ${MAX_ANCESTORS} ancestors. Flatten them.`, placeOf(tooDeep, 'extends'));
    }
    isSound &&= cycle.length === 0 && !tooDeep;
  }
  return isSound;
}

function checkSource(index: ModelIndex, cube: Definition, report: Report): void {
  if (cube.sql !== undefined && cube.sqlTable !== undefined) {
    report.error(`The cube ${cube.name} has both sql and sql_table. Keep one.`, placeOf(cube, 'sql'));
  }
  const hasSource = index.lineage(cube).some((one) => (one.sql ?? one.sqlTable) !== undefined);
  if (!hasSource && index.isWhole(cube)) report.error(`The cube ${cube.name} needs sql_table or sql.`, placeOf(cube));
}

function checkMembers(definition: Definition, report: Report): void {
  const members = ownMembers(definition);
  const others = [...(definition.hierarchies ?? []), ...(definition.preAggregations ?? [])];
  checkUnique([...members.map(({ member }) => member), ...others], `member of ${definition.name}`, report);
  for (const { kind, member } of members) {
    const label = `The ${kind} ${definition.name}.${member.name}`;
    if (kind !== 'segment' && member.type !== 'count' && !isComputed(member)) {
      report.error(`${label} needs sql.`, placeOf(member));
    }
    if (kind === 'measure' && member.type === 'running_total') {
      report.warn(`${label} has the type running_total, which Cube 1.7 rejects.`, placeOf(member, 'type'));
    }
  }
}

const MULTIPLIED = new Set(['count', 'sum', 'avg', 'number']);

function checkJoins(index: ModelIndex, cube: Definition, report: Report): void {
  checkUnique(cube.joins ?? [], 'join', report);
  for (const join of cube.joins ?? []) {
    if (isReservedForCubes(join.name)) {
      report.warn(`${join.name} is a reserved word, so Cube may fail on this join. Rename that cube.`, placeOf(join));
    }
    for (const side of [cube, index.find(join.name)]) {
      const members = side && index.isWhole(side) ? [...index.members(side).values()] : [];
      const hasKey = members.some((one) => one.kind === 'dimension' && (one.member.primaryKey ?? one.member.extra));
      if (hasKey || !members.some((one) => one.kind === 'measure' && MULTIPLIED.has(one.member.type))) continue;
      const message = `The cube ${side!.name} is in a join, so its measures need a dimension with primary_key.`;
      report.error(message, placeOf(side!));
    }
  }
}

export function checkStructure(index: ModelIndex, definition: Definition, report: Report): void {
  if (!index.isView(definition)) checkSource(index, definition, report);
  checkMembers(definition, report);
  checkJoins(index, definition, report);
}
