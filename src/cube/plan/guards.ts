// What a request needs only to keep Cube from a wrong way of running it.
import { unsupportedQuery } from '../../ground/errors.js';
import type { Analysis } from '../../query/analyze/analyze.js';
import { describe } from '../../query/tree/describe.js';
import { operandsOf } from '../../query/tree/nodes.js';
import { membersIn } from '../../query/tree/walk.js';
import { isTemporal } from '../../schema/codecs/codec.js';
import { aggregateOfRepeatedKey, aggregatesOf, hasMeasureWith } from './aggregates.js';
import type { QueryCubes } from './cubes.js';
import type { Draft } from './draft.js';
import { findAnchor } from './measures.js';
import type { Filter, Request, Term } from './plan.js';
import { computesOnGroups, isPushedWhole, keyDimensionOf, pushingFilter, type Clauses } from './push-down.js';
import { holdingFilters, markerOf, type Hold } from './root.js';
import { termOf } from './terms.js';

/** Any dimension that the request can filter on and stay the same. */
function anyDimensionOf(clauses: Clauses, { cubes }: Draft): Term | undefined {
  const { entity } = cubes.root;
  // A view's other dimensions may bring in a join.
  const name = entity.cube?.kind === 'view' ? undefined : findAnchor(entity, 'dimension');
  return keyDimensionOf(clauses) ?? (name === undefined ? undefined : cubes.term(cubes.root, 'dimension', name));
}

export function guardingFilters(clauses: Clauses, hold: Hold | undefined, analysis: Analysis, draft: Draft): Filter[] {
  const overTime = aggregatesOf(analysis).find(
    (one) => hasMeasureWith('rollingWindow', one) || hasMeasureWith('timeShift', one),
  );
  const [reason] = draft.pushedDown;
  const usesTime = (): boolean =>
    analysis.expressions.flatMap(membersIn).some((one) => !one.aggregated && isTemporal(one.type));
  if (overTime && (draft.isWhole || isPushedWhole(clauses)) && usesTime()) {
    throw unsupportedQuery(
      `The query is pushed down for ${reason}, and Cube would then lose the periods of ${describe(overTime)}. Do without one of them.`,
    );
  }
  // Tesseract loses the names of aggregates with different starts, unless the whole query is pushed down.
  const leavesNoChoice =
    draft.isWhole || (computesOnGroups(clauses) && !draft.cubes.settings.lacks.includes('pushedFilters'));
  const mustPush = hold ? reason !== undefined : leavesNoChoice && !isPushedWhole(clauses);
  if (mustPush && !overTime) {
    // With no keys there is one group, which no cap can cut.
    const key = hold?.present ?? (draft.isWhole ? anyDimensionOf(clauses, draft) : keyDimensionOf(clauses));
    return key ? [pushingFilter(key, hold?.present !== undefined)] : [];
  }
  return hold ? holdingFilters(hold, clauses.rowFilters, analysis, draft.cubes) : [];
}

export function sqlCheckOf(hold: Hold | undefined, analysis: Analysis, cubes: QueryCubes): Request['sqlCheck'] {
  const ofKey = aggregateOfRepeatedKey(analysis);
  const onLostKey =
    ofKey &&
    `${describe(ofKey)} reads a primary key, and this Cube would then repeat that table's rows. Run the query on Repo.`;
  return (hold?.refusal ?? onLostKey) === undefined
    ? undefined
    : { marker: markerOf(analysis, cubes), onOtherRoot: hold?.refusal, onLostKey };
}

export function seriesOf(analysis: Analysis, draft: Draft): Request['series'] {
  const rolling = aggregatesOf(analysis).find((one) => hasMeasureWith('rollingWindow', one));
  const key = analysis.keys?.find((one) => operandsOf(one, 'trunc'));
  if (!rolling || !key) return undefined;
  const period = termOf(key, draft) as Term & { kind: 'call' };
  return { measure: termOf(rolling, draft, true), period, label: describe(rolling) };
}

export function partInMemory(clauses: Clauses, draft: Draft): string | undefined {
  if (draft.hasFragment) return 'an sql fragment';
  const isUnguarded = draft.cubes.settings.lacks.includes('pushedFilters') && computesOnGroups(clauses);
  return isUnguarded ? 'the order or the filter on groups' : undefined;
}
