import { createRequire } from 'node:module';
import { loadPeer } from '../optional-peer.js';
import type { CubeMeta, QueryMember, SchemaCompiler } from './compiler-api.js';
import { newJinjaEngine, readModelFiles } from './model-files.js';
import { recordedDialect } from './recorded-dialect.js';
import { toQueryOptions, type CubeRequest } from './request.js';

export interface CompiledSql {
  readonly text: string;
  readonly values: readonly string[];
  /** The result column of each member, in the order of the request's lists. */
  readonly aliases: Record<'measures' | 'dimensions' | 'timeDimensions', readonly string[]>;
  /** The cubes and views it reads whose rows a real server would filter further. */
  readonly guardedCubes: readonly string[];
}

export interface CompiledModel {
  /** Cubes and views as Cube's `/meta` describes them, hidden ones included. */
  readonly cubes: readonly CubeMeta[];
  /** The SQL that answers a request from the source tables. */
  toSql(request: CubeRequest, securityContext?: object): CompiledSql;
  /** The pre-aggregation that Cube would read for a request, as `cube.name`. */
  matchingRollup(request: CubeRequest): string | undefined;
}

/** Compiles a folder of Cube YAML with Cube's own compiler. A broken model rejects with Cube's messages. */
export async function compileModel(folder: string): Promise<CompiledModel> {
  const files = await readModelFiles(folder);
  const cube = await loadPeer(
    'startCube',
    () => createRequire(import.meta.url)('@cubejs-backend/schema-compiler') as SchemaCompiler,
  );
  const repository = { localPath: () => folder, dataSchemaFiles: () => Promise.resolve(files) };
  const compilers = cube.prepareCompiler(repository, { nativeInstance: { newJinjaEngine }, standalone: true });
  await compilers.compiler.compile().catch((cause: unknown) => {
    const reason = cause instanceof Error ? cause.message : String(cause);
    throw new Error(`Cube cannot compile the model in ${folder}.\n${reason}`, { cause });
  });

  const RecordedQuery = recordedDialect(cube.PostgresQuery);
  const isGuarded = (name: string): boolean => {
    const { accessPolicy = [], defaultFilters = [] } = compilers.cubeEvaluator.cubeFromPath(name);
    return accessPolicy.length + defaultFilters.length > 0;
  };

  return {
    cubes: compilers.metaTransformer.cubes.map(({ config }) => config),
    toSql(request, securityContext = {}) {
      const query = new RecordedQuery(compilers, { ...toQueryOptions(request), contextSymbols: { securityContext } });
      const [text, values] = query.buildSqlAndParams();
      const aliases = {
        measures: query.measures.map(aliasOf),
        dimensions: query.dimensions.map(aliasOf),
        timeDimensions: query.timeDimensions.map(aliasOf),
      };
      return { text, values, aliases, guardedCubes: query.allCubeNames.filter(isGuarded) };
    },
    matchingRollup(request) {
      const query = new cube.PostgresQuery(compilers, toQueryOptions(request));
      const match = query.preAggregations.findPreAggregationForQuery();
      return match && `${match.cube}.${match.preAggregationName}`;
    },
  };
}

const aliasOf = (member: QueryMember): string => member.unescapedAliasName();
