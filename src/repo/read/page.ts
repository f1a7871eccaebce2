import type { Database } from '../../connection/database.js';
import type { Fields } from '../../connection/statement.js';
import { invalidQuery } from '../../ground/errors.js';
import { checkOptions, wholeNumber } from '../../ground/option-checks.js';
import { isNeverNull } from '../../query/analyze/nullability.js';
import { inTotalOrder } from '../../query/analyze/ordering.js';
import type { FunctionName } from '../../query/tree/functions.js';
import { both, call, isNull, junction, negate, valueNode } from '../../query/tree/nodes.js';
import { changed, isGrouped, isSliced } from '../../query/tree/state.js';
import type { Node, OrderTerm, QueryState } from '../../query/tree/tree.js';
import { readCursor, writeCursor } from './cursor.js';
import { keepingFields, preload, type Loaded } from './preload.js';
import { checkLock, isForReplica, type ReadOptions } from './prepare-read.js';
import { selectStatement } from './select-statement.js';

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

export async function readPage(
  database: Database,
  state: QueryState,
  options: PageOptions,
  secret: string,
): Promise<Page<unknown>> {
  const { size, after } = options;
  checkOptions({ size: size ?? null }, { size: wholeNumber(1) });
  if (isSliced(state)) throw invalidQuery('page sets the limit itself. Remove limit and offset.');
  if (!isGrouped(state) && state.root.entity.primaryKey.length === 0)
    throw invalidQuery(`page needs a primary key on ${state.root.label} to break ties.`);
  const order = inTotalOrder(state).orderBy;
  const condition = after === undefined || after === null ? undefined : beyond(order, readCursor(after, order, secret));
  const filter = isGrouped(state) ? { having: both(state.having, condition) } : { where: both(state.where, condition) };
  const paged = changed(state, { ...filter, orderBy: order, limit: size + 1 });
  const statement = selectStatement(
    paged,
    order.map((term) => term.node),
  );
  checkLock({ state }, database.current !== undefined);
  const { items, hasMore } = await database.use(
    async (session, call) => {
      const found = (await session.run(keepingFields(statement), call)).rows as Loaded[];
      const kept = found.slice(0, size);
      await preload(session, paged, statement, kept, call);
      return { items: kept, hasMore: found.length > size };
    },
    options,
    isForReplica({ state }, options),
  );
  const next = hasMore ? writeCursor(items.at(-1)!.fields.slice(-order.length), order, secret) : null;
  return { items: items.map(({ row }) => row), next };
}
