import type { Path } from '../tree/path.js';
import { selectionOf } from '../tree/selection.js';
import { changed, isSliced } from '../tree/state.js';
import type { Node, NodeOf, OrderTerm, QueryState } from '../tree/tree.js';
import { expressionsOf } from '../tree/walk.js';
import { groupingSetsOf, groupKeysOf, looseMembers, stageOf, type Stage } from './grouping.js';
import { breakTies, tieBreakersOf } from './ordering.js';
import { joinsOf, walksOf } from './routes.js';

/** All that both repos must agree on to give the same answer. Their compilers read it, and decide none of it again. */
export interface Analysis {
  readonly query: QueryState;
  readonly columns: readonly Node[];
  /** Absent when the query has a row for each row of its entity. */
  readonly keys: readonly Node[] | undefined;
  /** Those of the keys that are `ROLLUP(…)` or its like. */
  readonly groupingSets: readonly NodeOf<'fragment'>[];
  /** The query's order. Where it is grouped and has a limit or an offset, its keys follow to break ties. */
  readonly order: readonly OrderTerm[];
  /** The outermost expressions of the columns and of each clause. */
  readonly expressions: readonly Node[];
  /** The tables that the query walks to, each after its parent. */
  readonly walks: readonly Path[];
  /** The walks, and the tables that the SQL of the query's members names. */
  readonly joins: readonly Path[];
  /** Members that can only be the argument of an aggregate in a fragment's text, which would count a repeated row twice. */
  readonly aggregatedInFragments: readonly NodeOf<'member'>[];
  readonly stageOf: (expression: Node) => Stage;
}

/** The fields of a query that the analysis turns into `columns`, `keys` and `order`. */
export type AnalyzedField = 'selection' | 'omitted' | 'groupBy' | 'distinct' | 'orderBy';

/** `columns` is given by a statement that needs other columns than the query's own, as a page or an update does. */
export function analyze(query: QueryState, columns = selectionOf(query).columns): Analysis {
  const keys = groupKeysOf(query, columns);
  const order = breakTies(query.orderBy, keys && isSliced(query) ? tieBreakersOf(query, keys) : []);
  const groupingSets = groupingSetsOf(query);
  const inSets = groupingSets.flatMap((set) => set.operands);
  const clauses = expressionsOf(changed(query, { selection: undefined }));
  const expressions = [...columns, ...(keys ?? []), ...order.map((term) => term.node), ...clauses];
  return {
    query,
    columns,
    keys,
    groupingSets,
    order,
    expressions,
    walks: walksOf(query.root, expressions),
    joins: joinsOf(query.root, expressions),
    aggregatedInFragments: keys ? looseMembers(query, columns, [...keys, ...inSets], true) : [],
    stageOf: (expression) => stageOf(expression, keys),
  };
}
