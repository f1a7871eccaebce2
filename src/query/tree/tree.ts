// Everything that a query says, in no dialect. Nothing here ever changes, so queries share their parts freely.
// A new kind or field needs a line in the table of walk.ts, and tsc asks for it.
import type { ColumnType } from '../../schema/codecs/codec.js';
import type { DirectRelation, EntityModel, Member, Relation, RowMember } from '../../schema/model/model.js';
import type { AggregateName, FunctionName, Grain } from './functions.js';
import type { Path } from './path.js';

/** What tells one kind of node from another. */
export type Variant =
  | { kind: 'member'; path: Path; member: Member }
  // `text` is what Postgres reads. A list has the text of each item too.
  | { kind: 'value'; text: string | null; items?: readonly string[]; cast?: string }
  | { kind: 'call'; name: FunctionName; unit?: Grain; operands: readonly Node[] }
  // With no operand, it counts the rows of `path`, or else of the query's own entity.
  | { kind: 'aggregate'; name: AggregateName; operand?: Node; path?: Path }
  | { kind: 'fragment'; strings: readonly string[]; operands: readonly Node[] }
  | { kind: 'subquery'; gives: 'values' | 'exists'; query: QueryState }
  // The join condition of `relation`, between a row of an enclosing query and a row of a subquery.
  | { kind: 'link'; relation: DirectRelation; from: Path; to: Path };

/** What every node has. */
export interface NodeFacts {
  /** Absent for a fragment that was given no type. */
  type: ColumnType | undefined;
  /** Whether it holds an aggregate or a measure. */
  aggregated: boolean;
  /** How deeply it is nested, subqueries included. */
  depth: number;
  /** How many parts it has when it is written out. */
  size: number;
}

/** One expression of a query. */
export type Node = Readonly<Variant & NodeFacts>;
export type NodeOf<Kind extends Node['kind']> = Extract<Node, { kind: Kind }>;

/** What a query reads from. */
export type Source = { readonly kind: 'entity'; readonly entity: EntityModel };

export interface OrderTerm {
  readonly node: Node;
  readonly descending: boolean;
  /** Postgres's default is the same as `descending`. */
  readonly nullsFirst: boolean;
  /** Set by `orderByField`, where a request may have chosen the field. */
  readonly isByName?: true;
}

/** How columns become a result. Each `column` is a position among the selected columns. */
export type Layout =
  | { readonly kind: 'value'; readonly column: number }
  | { readonly kind: 'tuple'; readonly items: readonly Layout[] }
  | { readonly kind: 'object'; readonly keys: readonly string[]; readonly items: readonly Layout[] }
  // The members take consecutive columns. The instance is null when the column at `presence` is.
  | {
      readonly kind: 'instance';
      readonly path: Path;
      readonly members: readonly RowMember[];
      readonly column: number;
      readonly presence?: number;
    };

export interface Selection {
  readonly layout: Layout;
  readonly columns: readonly Node[];
}

export interface Lock {
  readonly strength: 'update' | 'no key update' | 'share' | 'key share';
  readonly wait?: 'skip locked' | 'nowait';
}

export interface Preloading {
  readonly relation: Relation;
  readonly query: QueryState;
  /** How deep its preloads go, and how many they are. Both count this one. */
  readonly depth: number;
  readonly count: number;
}

export interface QueryState {
  readonly source: Source;
  /** How expressions name the rows of the source. Every walk starts here. */
  readonly root: Path;
  /** Absent for whole rows. */
  readonly selection: Selection | undefined;
  readonly omitted: readonly RowMember[];
  readonly where: Node | undefined;
  readonly groupBy: readonly Node[] | undefined;
  readonly having: Node | undefined;
  readonly orderBy: readonly OrderTerm[];
  readonly limit: number | undefined;
  /** A value, unlike the limit: programs use many offsets and few limits, and Postgres plans better for a known limit. */
  readonly offset: NodeOf<'value'> | undefined;
  readonly distinct: boolean;
  readonly lock: Lock | undefined;
  readonly preloads: readonly Preloading[];
}
