// The nested objects in the options of the Cube decorators. Members are named as in Cube's YAML, without braces.

export interface Extensible {
  /** Keys that cubeorm does not know, spelled and escaped as in Cube's YAML. They reach it as they are. */
  extra?: Readonly<Record<string, unknown>>;
}

/** What `meta` may hold. Strings are plain text. */
export type Meta = string | number | boolean | null | readonly Meta[] | { readonly [key: string]: Meta };

/** A list of members, or one expression that gives such a list. */
export type References = string | readonly string[];

export interface SqlBlock extends Extensible {
  sql: string;
}

export interface Case extends Extensible {
  switch?: string;
  when: readonly (CaseBranch & { sql: string })[];
  else?: CaseBranch;
}

export interface CaseBranch extends Extensible {
  value?: string;
  sql?: string;
  label?: string | SqlBlock;
}

export interface Granularity extends Extensible {
  name: string;
  title?: string;
  interval?: string;
  offset?: string;
  origin?: string;
  sql?: string;
}

export interface LinkFormat extends Extensible {
  type?: 'link';
  label: string;
}

export interface Link extends Extensible {
  name: string;
  label: string;
  url?: string;
  dashboard?: string;
  icon?: string;
  target?: 'blank' | 'self';
  primary?: boolean;
  params?: readonly (Extensible & { key: string; value: string })[];
}

export interface RollingWindow extends Extensible {
  type?: 'fixed' | 'to_date' | 'year_to_date' | 'quarter_to_date' | 'month_to_date';
  granularity?: string;
  trailing?: string;
  leading?: string;
  offset?: 'start' | 'end';
}

export interface TimeShift extends Extensible {
  name?: string;
  timeDimension?: string;
  interval?: string;
  type?: 'next' | 'prior';
  sql?: string;
}

export type FilterOperator =
  | 'equals'
  | 'notEquals'
  | 'in'
  | 'notIn'
  | 'contains'
  | 'notContains'
  | 'startsWith'
  | 'notStartsWith'
  | 'endsWith'
  | 'notEndsWith'
  | 'gt'
  | 'gte'
  | 'lt'
  | 'lte'
  | 'set'
  | 'notSet'
  | 'inDateRange'
  | 'notInDateRange'
  | 'onTheDate'
  | 'beforeDate'
  | 'beforeOrOnDate'
  | 'afterDate'
  | 'afterOrOnDate'
  | 'measureFilter';

/** A test of one member, or several filters under `and` or `or`. */
export interface Filter extends Extensible {
  member?: string;
  operator?: FilterOperator;
  /** Strings are templates, as `sql` is, so they may hold `{securityContext.id}`. */
  values?: string | readonly (string | number | boolean)[];
  /** In a view's default filters only. */
  unless?: References;
  and?: readonly Filter[];
  or?: readonly Filter[];
}

export interface Grain extends Extensible {
  include?: References;
  exclude?: References;
  keepOnly?: References;
}

export interface StageFilter extends Extensible {
  mode?: 'relative' | 'fixed';
  include?: readonly Filter[];
  exclude?: References;
  keepOnly?: References;
}

export interface RefreshKey extends Extensible {
  every?: string;
  sql?: string;
  timezone?: string;
  immutable?: boolean;
  incremental?: boolean;
  updateWindow?: string;
}

export interface Hierarchy extends Extensible {
  name: string;
  title?: string;
  public?: boolean;
  levels?: References;
}

export interface PreAggregation extends Extensible {
  name: string;
  type?: 'rollup' | 'original_sql' | 'rollup_join' | 'rollup_lambda' | 'auto_rollup';
  sqlAlias?: string;
  rollups?: References;
  measures?: References;
  dimensions?: References;
  segments?: References;
  timeDimension?: string;
  granularity?: string;
  timeDimensions?: readonly (Extensible & { dimension: string; granularity: string })[];
  partitionGranularity?: 'hour' | 'day' | 'week' | 'month' | 'quarter' | 'year';
  refreshKey?: RefreshKey;
  scheduledRefresh?: boolean;
  external?: boolean;
  buildRangeStart?: SqlBlock;
  buildRangeEnd?: SqlBlock;
  indexes?: readonly (Extensible & {
    name: string;
    type?: 'regular' | 'aggregate';
    columns?: References;
    sql?: string;
  })[];
  allowNonStrictDateRangeMatch?: boolean;
  useOriginalSqlPreAggregations?: boolean;
  unionWithSourceData?: boolean;
  uniqueKeyColumns?: readonly string[];
  readOnly?: boolean;
  streamOffset?: 'earliest' | 'latest';
  outputColumnTypes?: readonly (Extensible & { member: string; type: string })[];
  maxPreAggregations?: number;
}

export interface MemberSelection extends Extensible {
  includes?: '*' | readonly string[];
  excludes?: '*' | readonly string[];
}

export interface AccessPolicy extends Extensible {
  group?: string;
  groups?: readonly string[];
  conditions?: readonly (Extensible & { if: string | boolean })[];
  memberLevel?: MemberSelection;
  memberMasking?: MemberSelection;
  rowLevel?: Extensible & { allowAll?: boolean; filters?: readonly Filter[] };
}

export interface IncludedMember extends Extensible {
  name: string;
  alias?: string;
  title?: string;
  description?: string;
  format?: string | LinkFormat;
  meta?: Meta;
}

export interface ViewCube extends Extensible {
  joinPath: string;
  alias?: string;
  prefix?: boolean;
  split?: boolean;
  includes: '*' | readonly (string | IncludedMember)[];
  excludes?: readonly string[];
}

/** A folder has `name` and `includes`. Inside one, `joinPath` alone stands for the members of that cube. */
export interface Folder extends Extensible {
  name?: string;
  joinPath?: string;
  includes?: '*' | readonly (string | Folder)[];
}

export interface ViewGroup extends Extensible {
  name: string;
  title?: string;
  description?: string;
  includes?: readonly (string | ViewGroup)[];
  views?: readonly string[];
}
