// The one table of what each part of a query holds. Children, rewriting, joins and the cache key all come from it, and
// tsc refuses it until it has every kind and every field.
import { child, identity, ignored, kinds, list, record, subquery, table, word, type Visitor } from './visitor.js';
import type { Layout, Lock, Node, NodeOf, OrderTerm, Preloading, QueryState, Selection, Source } from './tree.js';

/** `aggregated`, `depth` and `size` follow from the children. */
const FACTS = { type: identity, aggregated: ignored, depth: ignored, size: ignored };

export const visitNode = kinds<Node>({
  member: { ...FACTS, path: table, member: identity, type: ignored },
  // A value is sent beside the SQL, so only its cast is part of that.
  value: { ...FACTS, cast: word, text: ignored, items: ignored, type: ignored },
  call: { ...FACTS, name: word, unit: word, operands: list(child) },
  aggregate: { ...FACTS, name: word, operand: child, path: table },
  fragment: { ...FACTS, strings: list(word), operands: list(child) },
  subquery: { ...FACTS, gives: word, query: subquery },
  link: { ...FACTS, relation: identity, from: table, to: table },
});

const layout = (part: Layout, visitor: Visitor): Layout => visitLayout(part, visitor);

const visitLayout = kinds<Layout>({
  value: { column: word },
  tuple: { items: list(layout) },
  object: { keys: list(word), items: list(layout) },
  instance: { path: table, members: list(identity), column: word, presence: word },
});

export const visitQuery = record<QueryState>({
  source: kinds<Source>({ entity: { entity: identity } }),
  root: table,
  selection: record<Selection>({ layout, columns: list(child) }),
  omitted: list(identity),
  where: child,
  groupBy: list(child),
  having: child,
  orderBy: list(record<OrderTerm>({ node: child, descending: word, nullsFirst: word, isByName: ignored })),
  limit: word,
  offset: child,
  distinct: word,
  lock: record<Lock>({ strength: word, wait: word }),
  // A preload's query is a statement of its own, with its own key.
  preloads: list(record<Preloading>({ relation: identity, query: ignored, depth: ignored, count: ignored })),
});

class Collector implements Visitor {
  readonly nodes: Node[] = [];

  constructor(private readonly entersSubqueries: boolean) {}

  node(found: Node): Node {
    this.nodes.push(found);
    return found;
  }

  query(found: QueryState): QueryState {
    return this.entersSubqueries ? visitQuery(found, this) : found;
  }
}

/** The expressions right under a node. Those of a subquery are about other rows, and are given only when asked for. */
export function childrenOf(parent: Node, entersSubqueries = false): Node[] {
  const collector = new Collector(entersSubqueries);
  visitNode(parent, collector);
  return collector.nodes;
}

/** The outermost expressions of each clause. */
export function expressionsOf(query: QueryState): Node[] {
  const collector = new Collector(false);
  visitQuery(query, collector);
  return collector.nodes;
}

/** The node and everything under it. */
export function* descend(start: Node, entersSubqueries = false): Generator<Node> {
  yield start;
  for (const inner of childrenOf(start, entersSubqueries)) yield* descend(inner, entersSubqueries);
}

export function membersIn(start: Node): NodeOf<'member'>[] {
  return [...descend(start)].filter((inner) => inner.kind === 'member');
}

export function hasFragment(start: Node): boolean {
  return [...descend(start, true)].some((inner) => inner.kind === 'fragment');
}
