import type { Analysis } from '../../query/analyze/analyze.js';
import { breakTies } from '../../query/analyze/ordering.js';
import { negate, operandsOf } from '../../query/tree/nodes.js';
import { changed, isSliced } from '../../query/tree/state.js';
import type { Node, OrderTerm, QueryState } from '../../query/tree/tree.js';
import { rowCount } from '../../query/tree/typed-calls.js';
import { childrenOf } from '../../query/tree/walk.js';
import { conjunctsOf, type Normalized } from './conditions.js';
import type { RowTest, Step } from './plan.js';
import type { RequestOutline } from './request.js';

/**
 * Plans a grouped query as several requests over the same groups. The first has the groups, and each column that `isApart`
 * has one of its own. So has each ordering and each test of `having`: Cube still does all comparing, by the database's
 * rules, and the client only matches the answers by their keys.
 */
export function planInParts(
  { query, columns, keys = [], stageOf }: Analysis,
  isApart: (column: Node) => boolean,
  plan: (part: QueryState) => RequestOutline,
): { requests: RequestOutline[]; steps: Step[] } {
  const [requests, steps]: [RequestOutline[], Step[]] = [[], []];
  const ask = (selected: readonly Node[], orderBy: OrderTerm[] = [], having?: Node): readonly number[] => {
    const selection = { layout: { kind: 'tuple', items: [] }, columns: [...keys, ...selected] } as const;
    const whole = { limit: undefined, offset: undefined, distinct: false };
    requests.push(
      plan(changed(query, { ...whole, selection, groupBy: keys, having, orderBy: breakTies(orderBy, keys) })),
    );
    return requests.at(-1)!.positions;
  };

  const together = columns.filter((column) => stageOf(column) === 'key' || !isApart(column));
  // With no keys there is one group, and any aggregate gives it.
  if (keys.length === 0) together.push(columns.find((column) => stageOf(column) === 'group') ?? rowCount());
  steps.push({ kind: 'take', columns: ask(together) });
  let width = keys.length + together.length;
  const attach = (positions: readonly number[], more: { column?: number; asRank?: boolean }): number => {
    steps.push({ kind: 'attach', request: requests.length - 1, keys: positions.slice(0, keys.length), ...more });
    return width++;
  };
  const selected = columns.map((column) => {
    if (together.includes(column)) return keys.length + together.indexOf(column);
    const positions = ask([column]);
    return attach(positions, { column: positions.at(-1) });
  });

  const testOf = (condition: Normalized): RowTest => {
    if ('parts' in condition) return { junction: condition.junction, parts: condition.parts.map(testOf) };
    // A group that an answer lacks has NULL there, so that test is asked the other way round.
    const isNull = !condition.negated && operandsOf(condition.leaf, 'isNull') !== undefined;
    const aggregates = childrenOf(condition.leaf).filter((side) => stageOf(side) === 'group');
    const having = condition.negated || isNull ? negate(condition.leaf) : condition.leaf;
    return { column: attach(ask(aggregates.length > 0 ? aggregates : [rowCount()], [], having), {}), isNull };
  };
  if (query.having)
    steps.push({ kind: 'keep', test: { junction: 'and', parts: conjunctsOf(query.having).map(testOf) } });

  const by = (keys.length > 0 ? query.orderBy : []).map(({ node, descending, nullsFirst }) => {
    const positions = ask([node], [{ node, descending, nullsFirst: descending }]);
    return {
      column: attach(positions, { column: requests.at(-1)!.request.order[0]!.column, asRank: true }),
      nullsFirst,
    };
  });
  if (by.length > 0) steps.push({ kind: 'sort', by });
  if (isSliced(query)) steps.push({ kind: 'slice', offset: 0, limit: query.limit });
  return { requests, steps: [...steps, { kind: 'take', columns: selected }] };
}
