// The options of the Cube decorators are the keys of Cube's YAML, in camelCase.
import type * as Blocks from './cube-blocks.js';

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

export interface Described extends Blocks.Extensible {
  title?: string;
  /** The generator takes the doc comment when this is left out. */
  description?: string;
  /** `false` hides it from Cube's APIs, and so from `CubeRepo`. */
  public?: boolean;
  meta?: Blocks.Meta;
}

export interface MemberOptions extends Described {
  /** The member's name in Cube. By default, the property in snake_case. */
  name?: string;
  /** SQL with Cube's references, such as `{CUBE}.price`. Write a literal brace as `\{`. */
  sql?: string;
}

interface Displayed {
  /** An ISO 4217 code, for a number. */
  currency?: string;
  /** What a masking policy shows in place of the value. Cube reads a string as code, so text needs its own quotes. */
  mask?: string | number | boolean | Blocks.SqlBlock;
}

interface Staged {
  multiStage?: boolean;
  case?: Blocks.Case;
  addGroupBy?: Blocks.References;
  filter?: Blocks.StageFilter;
  timeShift?: readonly Blocks.TimeShift[];
}

/** How a field appears as a dimension. */
export interface FieldCubeOptions extends Omit<MemberOptions, 'sql'>, Displayed {
  format?: string | Blocks.LinkFormat;
  order?: 'asc' | 'desc';
  /** The dimension that identifies this one's values. */
  key?: string;
  granularities?: readonly Blocks.Granularity[];
  links?: readonly Blocks.Link[];
}

export interface DimensionOptions extends MemberOptions, FieldCubeOptions, Staged {
  primaryKey?: boolean;
  subQuery?: boolean;
  propagateFiltersToSubQuery?: boolean;
  latitude?: Blocks.SqlBlock;
  longitude?: Blocks.SqlBlock;
  /** The choices of a `switch` dimension. */
  values?: readonly string[];
}

export interface MeasureOptions extends MemberOptions, Displayed, Staged {
  /** Only rows that meet all of these are aggregated. */
  filters?: readonly Blocks.SqlBlock[];
  format?: string;
  rollingWindow?: Blocks.RollingWindow;
  drillMembers?: Blocks.References;
  drillFilters?: readonly Blocks.SqlBlock[];
  groupBy?: Blocks.References;
  reduceBy?: Blocks.References;
  grain?: Blocks.Grain;
  orderBy?: readonly (Blocks.SqlBlock & { dir?: 'asc' | 'desc' })[];
}

export type SegmentOptions = MemberOptions;

interface CubeOrViewOptions extends Described {
  sqlAlias?: string;
  dataSource?: string;
  refreshKey?: Blocks.RefreshKey;
  rewriteQueries?: boolean;
  hierarchies?: readonly Blocks.Hierarchy[];
  preAggregations?: readonly Blocks.PreAggregation[];
  accessPolicy?: readonly Blocks.AccessPolicy[];
}

export interface CubeOptions extends CubeOrViewOptions {
  /** For a class without `@Entity`: the table, as SQL. */
  sqlTable?: string;
  /** For a class without `@Entity`: a query in place of a table. */
  sql?: string;
  /** `false` leaves out `count` and the sum, avg, min and max measures that an entity gets. */
  defaults?: boolean;
  /** Further walks from this entity, such as `'boss.boss.boss.city'`, that get cubes of their own where Cube needs them. */
  routes?: readonly string[];
  calendar?: boolean;
}

export interface ViewOptions extends CubeOrViewOptions {
  cubes?: readonly Blocks.ViewCube[];
  folders?: readonly Blocks.Folder[];
  defaultFilters?: readonly Blocks.Filter[];
  /** The group that the view is in. */
  viewGroup?: string;
  /** The groups that the view is in. */
  viewGroups?: Blocks.References;
  /** The model's top-level `view_groups`. Any one view may declare them. */
  declaresViewGroups?: readonly Blocks.ViewGroup[];
}
