import type { Database } from '../../connection/database.js';
import type { Fields } from '../../connection/statement.js';
import { invalidQuery } from '../../ground/errors.js';
import { checkOptions, wholeNumber } from '../../ground/option-checks.js';
import { breakTies, groupKeysOf } from '../../query/analyze/grouping.js';
import { both } from '../../query/builder/filter.js';
import { selectionOf } from '../../query/builder/selection.js';
import { BOOLEAN, isNeverNull, isNull, junction, memberNode, negate, node } from '../../query/tree/nodes.js';
import type { Comparison, Node } from '../../query/tree/nodes.js';
import { changed, type OrderTerm, type QueryState } from '../../query/tree/state.js';
import { readCursor, writeCursor } from './cursor.js';
import { keepingFields, preload, type Loaded } from './preload.js';
import { checkLock, isForReplica, type ReadOptions } from './prepare-read.js';
import { selectPlan } from './select-statement.js';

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

function compareToText(subject: Node, operator: Comparison, text: string): Node {
  return node({ kind: 'compare', operator }, BOOLEAN, [subject, node({ kind: 'value', text }, subject.type)]);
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
  if (state.limit !== undefined || state.offset)
    throw invalidQuery('page sets the limit itself. Remove limit and offset.');
  const { root } = state;
  const groupKeys = groupKeysOf(state, selectionOf(state).columns);
  const keys = groupKeys ?? root.entity.primaryKey.map((member) => memberNode(root, member));
  if (!groupKeys && keys.length === 0) throw invalidQuery(`page needs a primary key on ${root.label} to break ties.`);
  const order = breakTies(state.orderBy, keys);
  const condition = after === undefined || after === null ? undefined : beyond(order, readCursor(after, order, secret));
  const filter = groupKeys ? { having: both(state.having, condition) } : { where: both(state.where, condition) };
  const paged = changed(state, { ...filter, orderBy: order, limit: size + 1 });
  const plan = selectPlan(
    paged,
    order.map((term) => term.node),
  );
  checkLock({ state }, database.current !== undefined);
  const { items, hasMore } = await database.use(
    async (session, call) => {
      const found = (await session.run(keepingFields(plan), call)).rows as Loaded[];
      const kept = found.slice(0, size);
      await preload(session, paged, plan, kept, call);
      return { items: kept, hasMore: found.length > size };
    },
    options,
    isForReplica({ state }, options),
  );
  const next = hasMore ? writeCursor(items.at(-1)!.fields.slice(-order.length), order, secret) : null;
  return { items: items.map(({ row }) => row), next };
}
