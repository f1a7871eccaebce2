import { descend, memberNode, type Node } from '../../query/tree/nodes.js';
import { selectionOf } from '../../query/builder/selection.js';
import { isSameNode, Shape } from '../../query/tree/shape.js';
import { changed, type QueryState } from '../../query/tree/state.js';
import { hopsOf } from '../../schema/model/model.js';
import { unsupportedQuery } from '../../ground/errors.js';
import { binaryColumns } from '../compile/binary-columns.js';
import { bindPlan, type BoundPlan, type Plan } from '../compile/cached-statement.js';
import { selectionReaders } from '../compile/result-readers.js';
import type { Scope } from '../compile/scope.js';
import { selectSql, type SelectExtras } from '../compile/select-sql.js';

/** A fragment may call a function that writes. */
function hasFragment(state: QueryState): boolean {
  const { selection, where, groupBy, having, orderBy } = state;
  const all = [selection?.columns, where, groupBy, having, orderBy.map((term) => term.node)].flat();
  return all.some(
    (top) =>
      top &&
      [...descend(top)].some((inner) => inner.kind === 'fragment' || ('query' in inner && hasFragment(inner.query))),
  );
}

/** The selected columns come first, then any keys that preloads need, then `trailing`. */
export function compileSelect(
  state: QueryState,
  scope: Scope,
  trailing: readonly Node[],
  attach?: SelectExtras['attach'],
): Plan {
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
  return { text, readOnly: !hasFragment(state), preloadKeys, binaryFor, ...selectionReaders(selection) };
}

const NONE: readonly Node[] = [];

/** `trailing` columns are selected after the query's own, and are not part of its results. */
export function selectPlan(state: QueryState, trailing = NONE): BoundPlan {
  const shape = new Shape().addQuery(state);
  if (trailing.length > 0) shape.addNodes(trailing);
  return bindPlan(shape, (scope) => compileSelect(state, scope, trailing));
}

/** A statement that asks one thing about the rows of a query. */
export function summaryPlan(state: QueryState, summary: 'count' | 'exists'): BoundPlan {
  const isSliced = state.limit !== undefined || state.offset !== undefined;
  const rows = isSliced || state.orderBy.some((term) => term.node.aggregated) ? state : changed(state, { orderBy: [] });
  return bindPlan(new Shape().add(summary).addQuery(rows), (scope) => {
    const inner = selectSql(rows, scope);
    const readOnly = !hasFragment(rows);
    if (summary === 'exists') return { text: `SELECT EXISTS (${inner})`, readOnly, read: ([found]) => found === 't' };
    return { text: `SELECT count(*) FROM (${inner}) AS counted`, readOnly, read: ([count]) => Number(count) };
  });
}
