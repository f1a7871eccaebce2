// The options of the Cube decorators are the keys of Cube's YAML, in camelCase.

export type DimensionType = 'string' | 'number' | 'boolean' | 'time' | 'geo' | 'switch';

export type MeasureType =
  | 'count'
  | 'count_distinct'
  | 'count_distinct_approx'
  | 'sum'
  | 'avg'
  | 'min'
  | 'max'
  | 'number'
  | 'string'
  | 'time'
  | 'boolean'
  | 'rank'
  | 'number_agg'
  | 'running_total';

type Block = Readonly<Record<string, unknown>>;

export interface Described {
  title?: string;
  /** The generator takes the doc comment when this is left out. */
  description?: string;
  /** `false` hides it from Cube's APIs, and so from `CubeRepo`. */
  public?: boolean;
  meta?: Block;
  /** Keys that cubeorm does not know. They reach the YAML as they are. */
  extra?: Block;
}

export interface MemberOptions extends Described {
  /** The member's name in Cube. By default, the property in snake_case. */
  name?: string;
  /** SQL with Cube's references, such as `{CUBE}.price`. Write a literal brace as `\{`. */
  sql?: string;
}

export interface DimensionOptions extends MemberOptions {
  primaryKey?: boolean;
  subQuery?: boolean;
  multiStage?: boolean;
  case?: {
    switch?: string;
    when: readonly { sql: string; label?: string | { sql: string }; value?: string }[];
    else?: { label?: string | { sql: string }; sql?: string };
  };
  latitude?: { sql: string };
  longitude?: { sql: string };
}

export interface MeasureOptions extends MemberOptions {
  /** Only rows that meet all of these are aggregated. */
  filters?: readonly { sql: string }[];
  rollingWindow?: Block;
  multiStage?: boolean;
}

export type SegmentOptions = MemberOptions;

/** How a field appears as a dimension. */
export type FieldCubeOptions = Omit<
  DimensionOptions,
  'sql' | 'primaryKey' | 'subQuery' | 'multiStage' | 'case' | 'latitude' | 'longitude'
>;

export interface CubeOptions extends Described {
  /** For a class without `@Entity`: the table, as SQL. */
  sqlTable?: string;
  /** For a class without `@Entity`: a query in place of a table. */
  sql?: string;
  /** `false` leaves out `count` and the sum, avg, min and max measures that an entity gets. */
  defaults?: boolean;
  dataSource?: string;
  accessPolicy?: readonly Block[];
}

export interface ViewOptions extends Described {
  cubes?: readonly Block[];
}
