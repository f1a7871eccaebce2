import { analyze } from '../../query/analyze/analyze.js';
import { isNeverNull } from '../../query/analyze/nullability.js';
import { describe } from '../../query/tree/describe.js';
import { selectionOf } from '../../query/tree/selection.js';
import { isSameNode } from '../../query/tree/shape.js';
import type { Node, QueryState } from '../../query/tree/tree.js';
import { isTemporal } from '../../schema/codecs/codec.js';
import { cubeModelOf } from '../../schema/cube/cube-model.js';
import { hasMeasureWith } from './aggregates.js';
import { onlyOnRepo } from './draft.js';
import { planInParts } from './parts.js';
import type { PlanSettings, Step } from './plan.js';
import { planRequest, type RequestOutline } from './request.js';
import { withSegmentsWrittenOut } from './segments.js';

/** The plan of all queries of one shape. It lacks only their values. */
export interface PlanOutline {
  readonly requests: readonly RequestOutline[];
  readonly steps: readonly Step[];
}

/** Beside a measure of an earlier period, Cube drops the groups that had no rows then. */
const isShifted = (subject: Node): boolean => hasMeasureWith('timeShift', subject);

function planWith(state: QueryState, settings: PlanSettings): PlanOutline {
  const analysis = analyze(state);
  if (analysis.groupingSets.length > 0) throw onlyOnRepo('Cube cannot group by ROLLUP, CUBE or GROUPING SETS.');
  const plan = (part: QueryState): RequestOutline => planRequest(part, settings);
  if (settings.lacks.includes('mixedAggregates') && analysis.keys) return planInParts(analysis, () => true, plan);
  if (analysis.keys?.length && analysis.expressions.some(isShifted)) return planInParts(analysis, isShifted, plan);
  const whole = plan(state);
  return { requests: [whole], steps: [{ kind: 'take', columns: whole.positions }] };
}

/** A route cube lacks some members of its target, which the target itself may be able to give. */
function planWithOrWithoutRoutes(state: QueryState, settings: PlanSettings): PlanOutline {
  try {
    return planWith(state, settings);
  } catch (refusal) {
    try {
      return planWith(state, { ...settings, lacks: [...settings.lacks, 'routeCubes'] });
    } catch {
      throw refusal;
    }
  }
}

/** Plans a query as requests that Cube answers rightly, or refuses it. */
export function planQuery(state: QueryState, settings: PlanSettings): PlanOutline {
  if (state.preloads.length > 0)
    throw onlyOnRepo('Cube cannot preload; it can select through a relation, as in s.pack.title.');
  if (state.lock) throw onlyOnRepo('Cube cannot lock rows.');
  // A class that is no cube is refused before anything about its query is.
  cubeModelOf(state.root.entity);
  const { requests, steps } = planWithOrWithoutRoutes(
    settings.lacks.includes('pushedSegments') ? withSegmentsWrittenOut(state) : state,
    settings,
  );
  const last = selectionOf(state).columns.flatMap((subject, column): Step[] => {
    const label = describe(subject);
    if (requests.some(({ nullableCounts }) => nullableCounts.some((one) => isSameNode(one, subject))))
      return [{ kind: 'zeroForNull', column, label }];
    return isTemporal(subject.type) && isNeverNull(subject) ? [{ kind: 'requireTime', column, label }] : [];
  });
  return { requests, steps: [...steps, ...last] };
}
