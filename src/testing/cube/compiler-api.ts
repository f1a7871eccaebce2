import type { MemberExpression } from './request.js';

// The part of @cubejs-backend/schema-compiler that is used here. Its own declarations are mostly `any`.

export interface MemberMeta {
  /** Qualified: `cube.member`. */
  readonly name: string;
  readonly type?: string;
  readonly aggType?: string;
  readonly cumulative?: boolean;
  readonly description?: string;
  readonly public: boolean;
}

export interface CubeMeta {
  readonly name: string;
  readonly type: 'cube' | 'view';
  readonly description?: string;
  readonly public: boolean;
  readonly measures: readonly MemberMeta[];
  readonly dimensions: readonly MemberMeta[];
  readonly segments: readonly MemberMeta[];
}

export interface Compilers {
  readonly compiler: { compile(): Promise<unknown> };
  readonly metaTransformer: { readonly cubes: readonly { readonly config: CubeMeta }[] };
  readonly cubeEvaluator: {
    cubeFromPath(name: string): { accessPolicy?: readonly unknown[]; defaultFilters?: readonly unknown[] };
  };
}

export interface QueryMember {
  unescapedAliasName(): string;
}

export interface QueryFilter {
  readonly camelizeOperator: string;
  escapeWildcardChars: (value: string) => string;
}

export interface PreAggregations {
  findPreAggregationForQuery: () => { cube: string; preAggregationName: string } | undefined;
  findPreAggregationToUseForCube: () => unknown;
}

/** `originalCubeName` is set once the compiler has tied the aggregate to the one cube that it reads. */
export type MeasureHierarchy = [name: string, [{ measure: { originalCubeName?: string } }]];

export interface Query {
  readonly measures: readonly QueryMember[];
  readonly dimensions: readonly QueryMember[];
  readonly timeDimensions: readonly QueryMember[];
  readonly allCubeNames: readonly string[];
  readonly preAggregations: PreAggregations;
  buildSqlAndParams(): [text: string, values: string[]];
  dimensionOnlyMeasureToHierarchy(context: unknown, made: { measure: MemberExpression }): MeasureHierarchy;
  newFilter(filter: unknown): QueryFilter;
  newPreAggregations(): PreAggregations;
}

export type QueryClass = new (compilers: Compilers, options: object) => Query;

export interface SchemaCompiler {
  prepareCompiler(repository: object, options: object): Compilers;
  readonly PostgresQuery: QueryClass;
}
