import { unsupportedQuery } from '../../ground/errors.js';
import { memberNode, node } from '../../query/tree/nodes.js';
import { selectionOf } from '../../query/tree/selection.js';
import { isSameNode, Shape } from '../../query/tree/shape.js';
import { changed, isSliced } from '../../query/tree/state.js';
import type { Node, OrderTerm, QueryState } from '../../query/tree/tree.js';
import { expressionsOf, hasFragment } from '../../query/tree/walk.js';
import { hopsOf } from '../../schema/model/model.js';
import { binaryColumns } from '../compile/binary-columns.js';
import { cachedStatement, type BoundStatement, type Compiled } from '../compile/cached-statement.js';
import { selectionReaders } from '../compile/result-readers.js';
import type { Scope } from '../compile/scope.js';
import { directionSql, selectSql, type SelectExtras } from '../compile/select-sql.js';

/** A fragment may call a function that writes. */
const isReadOnly = (state: QueryState): boolean => !expressionsOf(state).some(hasFragment);

/** The selected columns come first, then any keys that preloads need, then `trailing`. */
export function compileSelect(
  state: QueryState,
  scope: Scope,
  trailing: readonly Node[],
  attach?: SelectExtras['attach'],
): Compiled {
  const selection = selectionOf(state);
  const columns = [...selection.columns];
  const preloadKeys = state.preloads.map(({ relation }) => {
    if (hopsOf(relation).some((hop) => hop.keys.length === 0)) {
      throw unsupportedQuery(
        `${relation.label} is joined by SQL and has no keys to preload by. Select through it instead.`,
      );
    }
    return hopsOf(relation)[0]!.keys.map(({ own }) => {
      const key = memberNode(state.root, own);
      const index = columns.findIndex((column) => isSameNode(column, key));
      return index < 0 ? columns.push(key) - 1 : index;
    });
  });
  const text = selectSql(state, scope, { columns: [...columns, ...trailing], attach });
  const binaryFor = binaryColumns(selection.columns, preloadKeys.flat());
  return { text, readOnly: isReadOnly(state), preloadKeys, binaryFor, ...selectionReaders(selection) };
}

const NONE: readonly Node[] = [];

/** `trailing` columns are selected after the query's own, and are not part of its results. */
export function selectStatement(state: QueryState, trailing = NONE): BoundStatement {
  const shape = new Shape().addQuery(state).add(...trailing);
  return cachedStatement(shape, (scope) => compileSelect(state, scope, trailing));
}

/**
 * Computes all the rows of a query with its order values, and only then keeps the first `limit` that meet a condition.
 * `conditionOn` is given the order in terms of those values.
 */
export function filteredAfterwards(
  state: QueryState,
  conditionOn: (order: readonly OrderTerm[]) => Node,
  limit: number,
): BoundStatement {
  const names = state.orderBy.map((_, at) => `o${at}`);
  const order = state.orderBy.map((term, at) => ({
    ...term,
    node: node({ kind: 'fragment', strings: [names[at]!], operands: [] }, term.node.type),
  }));
  const condition = conditionOn(order);
  return cachedStatement(new Shape().add('afterwards', String(limit), condition).addQuery(state), (scope) => {
    const trailing = state.orderBy.map((term) => term.node);
    const all = compileSelect(state, scope, trailing);
    const width = Math.max(selectionOf(state).columns.length, ...all.preloadKeys!.flat().map((column) => column + 1));
    const columns = [...Array.from({ length: width }, (_, at) => `c${at}`), ...names].join(', ');
    const terms = order.map((term, at) => names[at] + directionSql(term)).join(', ');
    const rows = `(${all.text}) AS whole(${columns}) WHERE ${scope.write(condition)}`;
    return { ...all, text: `SELECT * FROM ${rows} ORDER BY ${terms} LIMIT ${limit}` };
  });
}

/** A statement that asks one thing about the rows of a query. */
export function summaryStatement(state: QueryState, summary: 'count' | 'exists'): BoundStatement {
  // An order matters only where it picks the rows, or makes the query a grouped one.
  const rows =
    isSliced(state) || state.orderBy.some((term) => term.node.aggregated) ? state : changed(state, { orderBy: [] });
  return cachedStatement(new Shape().add(summary).addQuery(rows), (scope) => {
    const inner = selectSql(rows, scope);
    const readOnly = isReadOnly(rows);
    if (summary === 'exists') return { text: `SELECT EXISTS (${inner})`, readOnly, read: ([found]) => found === 't' };
    return { text: `SELECT count(*) FROM (${inner}) AS counted`, readOnly, read: ([count]) => Number(count) };
  });
}
