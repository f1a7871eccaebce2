import type { Database } from '../../connection/database.js';
import type { Fields } from '../../connection/statement.js';
import { invalidQuery } from '../../ground/errors.js';
import { groupingSetsOf } from '../../query/analyze/grouping.js';
import { isNeverNull } from '../../query/analyze/nullability.js';
import { inTotalOrder } from '../../query/analyze/ordering.js';
import { mayHaveWindow } from '../../query/analyze/windows.js';
import { badRequest, checkCount } from '../../query/builder/request-checks.js';
import { describe } from '../../query/tree/describe.js';
import type { FunctionName } from '../../query/tree/functions.js';
import { both, call, isNull, junction, negate, valueNode } from '../../query/tree/nodes.js';
import { selectionOf } from '../../query/tree/selection.js';
import { isSameNode } from '../../query/tree/shape.js';
import { changed, isGrouped, isSliced } from '../../query/tree/state.js';
import type { Node, OrderTerm, QueryState } from '../../query/tree/tree.js';
import type { BoundStatement } from '../compile/cached-statement.js';
import { consistently } from './consistent-read.js';
import { readCursor, writeCursor } from './cursor.js';
import { keepingFields, preload, type Loaded } from './preload.js';
import { checkLock, isForReplica, type ReadOptions } from './prepare-read.js';
import { filteredAfterwards, selectStatement } from './select-statement.js';

export interface PageOptions extends ReadOptions {
  size: number;
  /** The `next` of the page before. */
  after?: string | null | undefined;
}

/** One page of rows, with the cursor of the next. */
export interface Page<R> {
  items: R[];
  /** `null` on the last page. */
  next: string | null;
}

function compareToText(subject: Node, operator: FunctionName<'comparison'>, text: string): Node {
  return call(operator, [subject, valueNode(text, subject.type)]);
}

/** The rows that come after `values` in this order. */
function beyond([term, ...terms]: readonly OrderTerm[], [text, ...texts]: Fields): Node {
  if (!term) return junction('or', []);
  const subject = term.node;
  const later: Node[] = [];
  if (typeof text !== 'string') {
    if (term.nullsFirst) later.push(negate(isNull(subject)));
  } else {
    later.push(compareToText(subject, term.descending ? '<' : '>', text));
    if (!term.nullsFirst && !isNeverNull(subject)) later.push(isNull(subject));
  }
  if (terms.length === 0) return junction('or', later);
  const tied = typeof text === 'string' ? compareToText(subject, '=', text) : isNull(subject);
  const condition = junction('or', [...later, junction('and', [tied, beyond(terms, texts)])]);
  if (typeof text !== 'string' || later.length > 1) return condition;
  // This adds nothing to the meaning, but lets an index skip the earlier pages.
  return junction('and', [compareToText(subject, term.descending ? '<=' : '>=', text), condition]);
}

function pageStatement(ordered: QueryState, after: Fields | undefined, limit: number): BoundStatement {
  const { orderBy, where, having } = ordered;
  // A window must see the earlier pages too, and in a subtotal even a NOT NULL key is NULL.
  if (after && (mayHaveWindow(ordered) || groupingSetsOf(ordered).length > 0))
    return filteredAfterwards(ordered, (order) => beyond(order, after), limit);
  const condition = after && beyond(orderBy, after);
  const filter = isGrouped(ordered) ? { having: both(having, condition) } : { where: both(where, condition) };
  return selectStatement(
    changed(ordered, { ...filter, limit }),
    orderBy.map((term) => term.node),
  );
}

/** Anyone can read a cursor that has no secret, so a request could ask for any field by ordering by it. */
function checkOrderIsShown(state: QueryState): void {
  if (!state.selection && state.omitted.length === 0) return;
  const isShown = (subject: Node): boolean => selectionOf(state).columns.some((one) => isSameNode(one, subject));
  const hidden = state.orderBy.find((term) => term.isByName && !isShown(term.node));
  if (!hidden) return;
  throw badRequest(
    `This page's rows do not show ${describe(hidden.node)}, but a cursor for an order by it would. ` +
      'Order by a field that is shown, or set cursorSecret on the repo.',
  );
}

/** The order values of a page's last row. Rows that tie with it would be on no page. */
function boundaryOf(last: Loaded, following: Loaded, { orderBy, root }: QueryState): Fields {
  const [values, others] = [last.fields.slice(-orderBy.length), following.fields.slice(-orderBy.length)];
  if (values.some((value, at) => value !== others[at])) return values;
  throw invalidQuery(
    `page cannot tell two rows apart, since the query gives several for one key of ${root.label}. ` +
      'Order it by what differs between them.',
  );
}

const SIZE = { least: 1, most: 2 ** 31 - 1, code: 'invalid_option' } as const;

export async function readPage(
  database: Database,
  state: QueryState,
  options: PageOptions,
  secret: string,
): Promise<Page<unknown>> {
  const [size, after] = [checkCount('The option size', options?.size, SIZE), options.after ?? undefined];
  if (isSliced(state)) throw invalidQuery('page sets the limit itself. Remove limit and offset.');
  if (!isGrouped(state) && state.root.entity.primaryKey.length === 0)
    throw invalidQuery(`page needs a primary key on ${state.root.label} to break ties.`);
  if (!secret) checkOrderIsShown(state);
  const paged = inTotalOrder(state);
  const order = paged.orderBy;
  const statement = pageStatement(paged, after === undefined ? after : readCursor(after, order, secret), size + 1);
  checkLock({ state }, database.current !== undefined);
  const { items, following } = await database.use(
    consistently([state], async (session, call) => {
      const found = (await session.run(keepingFields(statement), call)).rows as Loaded[];
      const kept = found.slice(0, size);
      await preload(session, paged, statement, kept, call);
      return { items: kept, following: found[size] };
    }),
    options,
    isForReplica({ state }, options),
  );
  const next = following ? writeCursor(boundaryOf(items.at(-1)!, following, paged), order, secret) : null;
  return { items: items.map(({ row }) => row), next };
}
