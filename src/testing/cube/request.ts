/** Cube's REST query, which is what the SQL API makes of a regular query. */
export interface CubeRequest {
  readonly measures?: readonly (string | MemberExpression)[];
  readonly dimensions?: readonly (string | MemberExpression)[];
  readonly segments?: readonly (string | MemberExpression)[];
  readonly timeDimensions?: readonly TimeDimension[];
  readonly order?: readonly (readonly [member: string, direction: 'asc' | 'desc'])[];
  readonly limit?: number;
  readonly offset?: number;
  readonly filters?: readonly Filter[];
  readonly ungrouped?: boolean;
  readonly joinHints?: readonly JoinHint[];
}

/** A step that the join must take. The model picks the path between the two cubes. */
export type JoinHint = readonly [from: string, to: string];

export interface TimeDimension {
  readonly dimension: string;
  readonly granularity?: string;
  readonly dateRange?: readonly string[];
}

export interface MemberFilter {
  readonly member: string;
  readonly operator: string;
  readonly values?: readonly string[];
}

export type Filter = MemberFilter | { readonly and: readonly Filter[] } | { readonly or: readonly Filter[] };

/** A member made up for one query. Pushed-down SQL reaches the compiler in this form. */
export interface MemberExpression {
  readonly cubeName: string;
  readonly name: string;
  readonly expressionName: string;
  readonly definition: string;
  readonly expression: MemberSql | MeasurePatch;
  /** Not Cube's: tells the dialect an expression over members from a constant. */
  readonly readsMembers: boolean;
}

export type MemberSql = (...cubes: Record<string, { toString(): string }>[]) => string;

/** A measure of the model, under another aggregate than its own. */
export interface MeasurePatch {
  readonly type: 'PatchMeasure';
  readonly sourceMeasure: string;
  readonly replaceAggregationType: string;
  readonly addFilters: readonly [];
}

/** Does what Cube's gateway does between a request and the compiler. */
export function toQueryOptions({ order = [], limit, ...rest }: CubeRequest): object {
  return {
    ...rest,
    order: order.map(([id, direction]) => ({ id, desc: direction === 'desc' })),
    rowLimit: limit ?? null,
    timezone: 'UTC',
    allowUngroupedWithoutPrimaryKey: true,
    // The newer planner lives in the native addon.
    useNativeSqlPlanner: false,
  };
}
