// Cube reads some requests from a rollup that cannot answer them: an ungrouped one whose dimensions are just those of
// the rollup, and on 1.2.21 one that is pushed down. fit.ts finds more. A filter on one more dimension rules the rollup out.
import type { Analysis } from '../../../query/analyze/analyze.js';
import { memberNode } from '../../../query/tree/nodes.js';
import { isSameNode } from '../../../query/tree/shape.js';
import type { Node } from '../../../query/tree/tree.js';
import { membersIn } from '../../../query/tree/walk.js';
import { cubeModelOf } from '../../../schema/cube/cube-model.js';
import { sourcesOf } from '../../../schema/cube/views.js';
import type { EntityModel, RowMember } from '../../../schema/model/model.js';
import type { Draft } from '../draft.js';
import { anyValue } from '../filters.js';
import type { Filter } from '../plan.js';
import { isPushedWhole, type Clauses } from '../push-down.js';
import { hasRollups } from './reachable-cubes.js';
import { isColumn } from '../root.js';

/** Whether a member of the root is a plain column of a cube that the query joins anyway. */
function needsNoJoin(member: RowMember, { query: { root }, expressions }: Analysis): boolean {
  const { entity } = root;
  if (entity.cube?.kind !== 'view') return entity.primaryKey.includes(member) || isColumn(member);
  const joined = expressions.flatMap(membersIn).flatMap((used) => sourcesOf(entity, used.member));
  const sources = sourcesOf(entity, member);
  return (
    sources.length > 0 &&
    sources.every(
      ({ cubes, target }) =>
        target && 'kind' in target && isColumn(target) && joined.some((one) => String(one.cubes) === String(cubes)),
    )
  );
}

/** The filters that keep Cube from every rollup that has fewer rows than the root, if the classes offer any. */
export function offRollupFilters(analysis: Analysis, selected: readonly Node[], draft: Draft): Filter[] | undefined {
  const { root } = analysis.query;
  const { primaryKey, rowMembers } = root.entity;
  const isSelected = (member: RowMember): boolean => selected.some((one) => isSameNode(one, memberNode(root, member)));
  if (primaryKey.length > 0 && primaryKey.every(isSelected)) return [];
  if (draft.cubes.settings.lacks.includes('spareDimensions')) return undefined;
  const spare = [...primaryKey, ...(hasRollups(root.entity) ? rowMembers : [])].find(
    (member) =>
      cubeModelOf(root.entity).members.get(member)?.public && !isSelected(member) && needsNoJoin(member, analysis),
  );
  return spare && [anyValue(draft.cubes.memberTerm(memberNode(root, spare)))];
}

/** A class that was made from Cube's `/meta` has only names and types, and would not show a rollup. */
function showsDefinition({ table, cube }: EntityModel): boolean {
  const { sql, sqlTable, cubes } = cube!.options as { sql?: string; sqlTable?: string; cubes?: unknown };
  return (table ?? sql ?? sqlTable ?? cubes ?? cube!.parent) !== undefined;
}

/** The filters that keep an ungrouped request from rollups. With no dimension left to name, it is pushed down instead. */
export function ungroupedFilters(
  analysis: Analysis,
  selected: readonly Node[],
  filters: readonly Filter[],
  draft: Draft,
): Filter[] {
  const found = offRollupFilters(analysis, selected, draft);
  const { entity } = analysis.query.root;
  // Beside a segment, push-down may be refused, so there a mere doubt is not enough.
  const hasSegment = filters.some((one) => 'test' in one && one.test === 'segment');
  if (!found && (hasRollups(entity) || (!hasSegment && !showsDefinition(entity))))
    draft.pushDownWhole('reading rows with no key, which a rollup would merge');
  return found ?? [];
}

/** Whether a grouped request must be kept from rollups. */
export function mustAvoidRollups(clauses: Clauses, { cubes: { root, settings } }: Draft): boolean {
  if (settings.avoid || settings.lacks.includes('rollupTables')) return true;
  return hasRollups(root.entity) && isPushedWhole(clauses) && !settings.lacks.includes('pushedFilters');
}
