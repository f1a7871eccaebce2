import type { AggregateName, FunctionName, Grain } from '../../query/tree/functions.js';

// What is asked of Cube, and what is then done with the answers. It is plain data, and names no class and no SQL form.

/**
 * The functions of the tree that Cube can be sent,
 * and two more: `enclose` keeps its operand's SQL in one piece, and `orZero` gives 0 for NULL.
 */
export type TermFunction =
  Exclude<FunctionName, 'isTrue' | 'contains' | 'startsWith' | 'endsWith'> | 'enclose' | 'orZero';

/** A column of a request, or a side of a filter. Only members and their `trunc` keep a request regular. */
export type Term =
  | { readonly kind: 'dimension' | 'measure' | 'segment'; readonly cube: string; readonly name: string }
  // Its position among the request's `values`.
  | { readonly kind: 'value'; readonly index: number }
  | { readonly kind: 'call'; readonly name: TermFunction; readonly unit?: Grain; readonly operands: readonly Term[] }
  | { readonly kind: 'aggregate'; readonly name: AggregateName; readonly operand: Term }
  | { readonly kind: 'fragment'; readonly strings: readonly string[]; readonly operands: readonly Term[] };

/**
 * `contains` is Cube's own match of plain text, with at most a `%` at each end. `like` and `ilike` are the database's, as
 * is `holds`, whose subject is a whole condition.
 */
export type Test =
  FunctionName<'comparison'> | 'in' | 'contains' | 'like' | 'ilike' | 'isNull' | 'isTrue' | 'segment' | 'holds';

export interface Leaf {
  readonly test: Test;
  readonly negated: boolean;
  readonly subject: Term;
  readonly other?: Term;
}

/** Only leaves are negated. With no parts, `or` is false. */
export type Filter = Leaf | { readonly junction: 'and' | 'or'; readonly parts: readonly Filter[] };

/** A value or a list, checked against Cube's limits. Numbers are plain decimals, and times are ISO text. */
export interface Value {
  readonly type: 'text' | 'number' | 'boolean';
  readonly items: readonly (string | null)[];
}

/** One query for Cube. Columns are referred to by their position. */
export interface Request {
  readonly cube: string;
  readonly joins: readonly { readonly from: string; readonly to: string }[];
  readonly columns: readonly Term[];
  readonly groupBy: readonly number[];
  readonly rowFilters: readonly Filter[];
  readonly groupFilters: readonly Filter[];
  readonly order: readonly { readonly column: number; readonly descending: boolean }[];
  readonly limit: number | undefined;
  readonly offset: number;
  readonly values: readonly Value[];
  /** The user in whose security context it runs. */
  readonly user: string | undefined;
  /** The parts of the query that keep Cube from running it as a regular one. */
  readonly pushedDown: readonly string[];
  /** The rollup that it is kept from, and why. */
  readonly avoids?: string | undefined;
  /** A rolling window, and the `trunc` of a time that it is grouped by. */
  readonly series?:
    { readonly measure: Term; readonly period: Term & { readonly kind: 'call' }; readonly label: string } | undefined;
  /** A part that Cube may compute in memory, over rows that it has cut at its cap. */
  readonly mayRunInMemory: string | undefined;
  /**
   * Set where only some planners get the request right, so that the SQL which Cube writes for it must be read first. It has
   * a plain column of `cube`, and the error for each fault to look for.
   */
  readonly sqlCheck?: { readonly marker: Term; readonly onOtherRoot?: string; readonly onLostKey?: string } | undefined;
}

/** Whether a column of the client's table is NULL, or is not. */
export type RowTest =
  | { readonly column: number; readonly isNull: boolean }
  | { readonly junction: 'and' | 'or'; readonly parts: readonly RowTest[] };

/** Work for the client. The first step gets the answer to the first request, and each other one the table before it. */
export type Step =
  | { readonly kind: 'take'; readonly columns: readonly number[] }
  // Adds a column from the row of another answer whose `keys` equal the table's first columns, or NULL if there is none:
  // the value of `column`, the place of that value in the answer's order, or with no `column` only that the row is there.
  | {
      readonly kind: 'attach';
      readonly request: number;
      readonly keys: readonly number[];
      readonly column?: number;
      readonly asRank?: boolean;
    }
  | { readonly kind: 'keep'; readonly test: RowTest }
  // By columns of ranks. Rows that tie keep their order.
  | { readonly kind: 'sort'; readonly by: readonly { readonly column: number; readonly nullsFirst: boolean }[] }
  | { readonly kind: 'slice'; readonly offset: number; readonly limit: number | undefined }
  | { readonly kind: 'zeroForNull'; readonly column: number; readonly label: string }
  // Cube sends NULL for a time that it cannot hold.
  | { readonly kind: 'requireTime'; readonly column: number; readonly label: string };

/**
 * What some Cubes fail on, which shows in an error or in the SQL that they write. A query is then planned again without it.
 * - `routeCubes`: a model that was written by hand, or by an earlier generator, has none.
 * - `pushedSegments`: Tesseract fails on a segment in a query that is pushed down.
 * - `pushedFilters`: 1.2.21 fails on any filter in a pushed-down query of a view whose cubes have rollups.
 * - `rollupTables`: the older planner reads a shifted measure from a rollup's table under a name that it does not have.
 * - `mixedAggregates`: 1.2.21 fails on an aggregate with no measure beside a measure whose rows a join repeats, and
 *   Tesseract on some other pairs.
 * - `regularKeys`: Tesseract fails on a regular query that is grouped by the primary key of a cube that a join repeats.
 * - `spareDimensions`: an access policy may hide a dimension that a request names only to rule out rollups.
 */
export type Lack =
  | 'routeCubes'
  | 'spareDimensions'
  | 'pushedSegments'
  | 'pushedFilters'
  | 'rollupTables'
  | 'mixedAggregates'
  | 'regularKeys';

export interface PlanSettings {
  readonly trustJoinHints: boolean;
  readonly lacks: readonly Lack[];
  /** Names a rollup from which Cube may give another answer, and says why. A filter rules it out, or else push-down. */
  readonly avoid?: { readonly rollup: string; readonly by: 'filter' | 'push-down' };
}

export interface Plan {
  readonly requests: readonly Request[];
  readonly steps: readonly Step[];
}

/** Equal terms have equal keys. */
export const keyOf = (term: Term): string => JSON.stringify(term);
