import { RecentCache } from '../../ground/recent-cache.js';
import { selectionOf } from '../../query/tree/selection.js';
import { Shape } from '../../query/tree/shape.js';
import type { Node, NodeOf, QueryState, Selection } from '../../query/tree/tree.js';
import { isLiteralPattern } from './filters.js';
import type { Plan, PlanSettings, Request } from './plan.js';
import { planQuery } from './planner.js';
import { unsafeRollupOf } from './rollups/match.js';
import { ignoresPadding } from './terms.js';
import { checkedText, checkedValue } from './values.js';

/** A plan, and the selection that its last step gives the columns of. The selection is one object for each shape. */
export interface Planned {
  readonly plan: Plan;
  readonly selection: Selection;
}

/** Gives the plan of any query of one shape, from that query's values. */
type Binder = (values: readonly NodeOf<'value'>[], user: string | undefined) => Planned;

/** The planner looks at this much of a value, so it is part of the shape: its type, an empty list, a plain pattern. */
function traitsOf({ type, text, items }: NodeOf<'value'>): string {
  const pattern = type?.family === 'text' && !items && `${isLiteralPattern(text!)} ${ignoresPadding(text!)}`;
  return `${type?.family} ${items ? items.length === 0 : pattern}`;
}

function binderOf(state: QueryState, shape: Shape, settings: PlanSettings): Binder {
  const { requests, steps } = planQuery(state, settings);
  const selection = selectionOf(state);
  return (values, user) => {
    const own = (planned: Node): NodeOf<'value'> => values[shape.positionOf(planned)]!;
    const bound = requests.map(({ request, slots, offset }): Request => ({
      ...request,
      values: slots.map((slot) => {
        const { type, items } = checkedValue(own(slot.value), slot);
        return { type, items: slot.isDoubled && items.length === 1 ? [...items, ...items] : items };
      }),
      offset: offset ? Number(own(offset).text) : 0,
      user: user && checkedText(user, 'the user'),
    }));
    const offset = state.offset ? Number(own(state.offset).text) : 0;
    return {
      plan: { requests: bound, steps: steps.map((step) => (step.kind === 'slice' ? { ...step, offset } : step)) },
      selection,
    };
  };
}

const binders = new RecentCache<Binder>();

/** The plan of a query. The planner runs only for a shape that is not in the cache. */
export function planOf(state: QueryState, user: string | undefined, settings: PlanSettings): Planned {
  const { trustJoinHints, lacks, avoid } = settings;
  const shape = new Shape(true).addQuery(state).add(trustJoinHints, avoid ? avoid.by + avoid.rollup : '', ...lacks);
  for (const value of shape.values) shape.add(traitsOf(value));
  const planned = binders.get(shape.key, () => binderOf(state, shape, settings))(shape.values, user);
  if (avoid?.by === 'push-down') return planned;
  // Which rollup fits depends on the values too, as the ends of a range do.
  const rollup = planned.plan.requests.map((request) => unsafeRollupOf(request, state.root.entity)).find(Boolean);
  return rollup ? planOf(state, user, { ...settings, avoid: { rollup, by: avoid ? 'push-down' : 'filter' } }) : planned;
}
