import type { AggregateName } from '../../query/tree/functions.js';
import { cubeModelOf } from '../../schema/cube/cube-model.js';
import { reachesOut } from '../../schema/cube/references.js';
import type { EntityModel, MeasureModel, Member, RowMember } from '../../schema/model/model.js';

function isPlain({ options }: MeasureModel): boolean {
  return !options.filters?.length && !options.rollingWindow && !options.multiStage;
}

function publicMembers(entity: EntityModel): [Member, string][] {
  return [...cubeModelOf(entity).members]
    .filter(([, inCube]) => inCube.public)
    .map(([member, { name }]) => [member, name]);
}

/** Cube types a minimum or a maximum as a number, and so sends NULL for one of anything else. The generator avoids that. */
export function isAlwaysNull(entity: EntityModel, { measureType, operand }: MeasureModel): boolean {
  if (entity.table || (measureType !== 'min' && measureType !== 'max')) return false;
  return operand?.kind === 'dimension' && operand.dimensionType === 'time';
}

/** The name of the measure that is exactly this aggregate. Without an operand, that is the count of rows. */
export function findMeasure(
  entity: EntityModel,
  type: AggregateName,
  operand: RowMember | undefined,
): string | undefined {
  const implied = cubeModelOf(entity).defaultMeasures.find(
    (one) => one.measureType === type && one.operand === operand,
  );
  if (implied) return implied.name;
  return publicMembers(entity).find(([member, name]) => {
    if (member.kind !== 'measure' || member.measureType !== type || !isPlain(member)) return false;
    // A view does not say what its measures count, or of which cube.
    if (entity.cube?.kind === 'view') return !operand && name === 'count';
    if (operand) return member.operand === operand && !isAlwaysNull(entity, member);
    return member.options.sql === undefined || entity.primaryKey.includes(member.operand!);
  })?.[1];
}

/** Whether selecting a member first makes Cube start its joins from the member's own cube. */
export function canAnchor(entity: EntityModel, member: Member): boolean {
  if (member.kind === 'segment' || reachesOut(entity, member)) return false;
  if (member.kind === 'measure') return !member.options.rollingWindow && !member.options.multiStage;
  return (
    member.kind === 'field' ||
    (member.options.sql !== undefined && !member.options.subQuery && !member.options.multiStage)
  );
}

/** The name of a member that can be selected, unseen, to make Cube start from this entity's cube. */
export function findAnchor(entity: EntityModel, wanted: 'measure' | 'dimension'): string | undefined {
  const usable = publicMembers(entity).filter(
    ([member]) => (member.kind === 'measure') === (wanted === 'measure') && canAnchor(entity, member),
  );
  if (wanted === 'measure') return findMeasure(entity, 'count', undefined) ?? usable[0]?.[1];
  return (usable.find(([member]) => entity.primaryKey.includes(member as RowMember)) ?? usable[0])?.[1];
}
