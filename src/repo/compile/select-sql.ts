import { unsupportedQuery } from '../../ground/errors.js';
import { analyze, type Analysis, type AnalyzedField } from '../../query/analyze/analyze.js';
import { checkNoFanOut, isRepeated } from '../../query/analyze/routes.js';
import { rewrite } from '../../query/tree/nodes.js';
import { fingerprintOf, isSameNode } from '../../query/tree/shape.js';
import type { Only } from '../../query/tree/state.js';
import type { Node, OrderTerm, QueryState } from '../../query/tree/tree.js';
import { visitQuery } from '../../query/tree/walk.js';
import { endComment } from '../../sql/quote.js';
import { clauseSql, operandSql } from './operand-sql.js';
import type { Scope } from './scope.js';
import { fromWhereSql, tableName } from './table-rows.js';

/** What a preload adds to the query of a relation, to tie its rows to their parents. */
export interface Attachment {
  readonly columns: readonly string[];
  readonly tables: readonly string[];
  readonly condition: string;
}

export interface SelectExtras {
  /** In place of what the query selects. */
  readonly columns?: readonly Node[] | undefined;
  readonly attach?: (scope: Scope) => Attachment;
}

export function directionSql({ descending, nullsFirst }: OrderTerm): string {
  return (descending ? ' DESC' : '') + (nullsFirst === descending ? '' : nullsFirst ? ' NULLS FIRST' : ' NULLS LAST');
}

/** Postgres matches an expression to a group key only if both use the very same parameters, and so the same nodes. */
function sharingKeys(keys: readonly Node[]): (expression: Node) => Node {
  const shared = new Map<string, Node | undefined>(keys.map((key) => [fingerprintOf(key), undefined]));
  const share = (part: Node): Node => {
    const fingerprint = fingerprintOf(part);
    if (shared.has(fingerprint) && !shared.get(fingerprint)) shared.set(fingerprint, part);
    return shared.get(fingerprint) ?? part;
  };
  return (expression) => (keys.length > 0 ? rewrite(expression, share) : expression);
}

function withSharedKeys(analysis: Analysis): Analysis {
  const share = sharingKeys([...(analysis.keys ?? []), ...analysis.groupingSets.flatMap((set) => set.operands)]);
  return {
    ...analysis,
    query: visitQuery(analysis.query, { node: share }),
    columns: analysis.columns.map(share),
    keys: analysis.keys?.map(share),
    order: analysis.order.map((term) => ({ ...term, node: share(term.node) })),
  };
}

function checkFragmentAggregates({ aggregatedInFragments, joins }: Analysis): void {
  const repeated = aggregatedInFragments.find(({ path }) => isRepeated(path, joins));
  if (!repeated) return;
  throw unsupportedQuery(
    `A join repeats the rows of ${repeated.path.label}, so an aggregate written as an sql fragment would count them twice. ` +
      'Use the aggregate methods or a @Measure, or add the fragment to groupBy.',
  );
}

export function selectSql(state: QueryState, outer: Scope, extras: SelectExtras = {}): string {
  // A view is refused as a whole, before any of its members is.
  tableName(state.root.entity);
  const analysis = withSharedKeys(analyze(state, extras.columns));
  checkFragmentAggregates(analysis);
  const { columns, keys, groupingSets, order, joins } = analysis;
  const { source, root, where, having, limit, offset, lock, ...others } = analysis.query;
  // Preloads are statements of their own.
  others satisfies Only<typeof others, AnalyzedField | 'preloads'>;

  const scope = outer.inner(root, joins);
  const byPosition = (subject: Node): string => {
    const index = keys ? columns.findIndex((column) => isSameNode(column, subject)) : -1;
    return index < 0 ? clauseSql(subject, scope) : String(index + 1);
  };
  // In parentheses, ROLLUP(…) would call a function.
  const keySql = (key: Node): string =>
    groupingSets.some((set) => isSameNode(set, key)) ? endComment(scope.write(key)) : byPosition(key);
  const attached = extras.attach?.(scope);
  const selected = [...columns.map((column) => clauseSql(column, scope)), ...(attached?.columns ?? [])];
  const conditions = [attached?.condition, where && (attached ? operandSql : clauseSql)(where, scope)];
  let rest = keys?.length ? ` GROUP BY ${keys.map(keySql).join(', ')}` : '';
  if (having) rest += ` HAVING ${clauseSql(having, scope)}`;
  if (order.length > 0)
    rest += ` ORDER BY ${order.map((term) => byPosition(term.node) + directionSql(term)).join(', ')}`;
  if (limit !== undefined) rest += ` LIMIT ${limit}`;
  if (offset) rest += ` OFFSET ${scope.write(offset)}`;
  if (lock)
    rest += ` FOR ${lock.strength.toUpperCase()} OF ${scope.alias}${lock.wait ? ` ${lock.wait.toUpperCase()}` : ''}`;
  if (!keys) checkNoFanOut(joins);
  const rows = fromWhereSql(source, scope, conditions.filter(Boolean).join(' AND '), attached?.tables);
  return `SELECT ${selected.join(', ')} ${rows}${rest}`;
}
