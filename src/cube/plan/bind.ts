import { RecentCache } from '../../ground/recent-cache.js';
import { selectionOf } from '../../query/tree/selection.js';
import { Shape } from '../../query/tree/shape.js';
import type { Node, NodeOf, QueryState, Selection } from '../../query/tree/tree.js';
import { isLiteralPattern } from './filters.js';
import type { Plan, Request } from './plan.js';
import { planQuery } from './planner.js';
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
  return `${type?.family} ${items ? items.length === 0 : type?.family === 'text' && isLiteralPattern(text!)}`;
}

function binderOf(state: QueryState, shape: Shape, trustJoinHints: boolean): Binder {
  const { requests, steps } = planQuery(state, trustJoinHints);
  const selection = selectionOf(state);
  return (values, user) => {
    const own = (planned: Node): NodeOf<'value'> => values[shape.positionOf(planned)]!;
    const bound = requests.map(({ request, slots, offset }): Request => ({
      ...request,
      values: slots.map((slot) => checkedValue(own(slot.value), slot)),
      offset: offset ? Number(own(offset).text) : 0,
      user: user && checkedText(user, 'the user'),
    }));
    return { plan: { requests: bound, steps }, selection };
  };
}

const binders = new RecentCache<Binder>();

/** The plan of a query. The planner runs only for a shape that is not in the cache. */
export function planOf(state: QueryState, user: string | undefined, trustJoinHints: boolean): Planned {
  const shape = new Shape(true).addQuery(state).add(trustJoinHints);
  for (const value of shape.values) shape.add(traitsOf(value));
  return binders.get(shape.key, () => binderOf(state, shape, trustJoinHints))(shape.values, user);
}
