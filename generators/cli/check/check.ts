import { migrationsSoFar } from '../../../src/migrate/files/folder.js';
import { refuseSharedConnection } from '../../../src/migrate/run/shared-connection.js';
import { withSession } from '../../../src/migrate/session.js';
import type { LoadedEntities } from '../../shared/load/load-entities.js';
import { withEntities } from '../../shared/load/with-entities.js';
import { failure } from '../../shared/problems.js';
import type { Config } from '../../shared/project/config.js';
import { requireDatabaseUrl, urlIn } from '../../shared/project/env.js';
import { areGenerated, hasYaml } from '../../shared/project/from-yaml.js';
import type { ScratchPlaces } from '../../to-migration/scratch.js';
import { compareAnswers, type CompareOptions, type Tally } from './compare/compare.js';
import type { Area, Finding } from './finding.js';
import { checkLiveCube } from './live-cube.js';
import { checkMembers } from './members.js';
import { checkSchema } from './schema.js';
import { checkYaml } from './yaml.js';

/** The result of `check`. */
export interface Checked {
  readonly findings: Finding[];
  readonly skipped: { readonly area: Area; readonly reason: string }[];
  /** With `--compare` only. */
  readonly compared?: Tally & { readonly seed: number };
}

/** Classes from `--meta` have no SQL, and no YAML behind them. */
function isFromMeta({ files, models }: LoadedEntities): boolean {
  const hasSource = models.some(
    ({ table, cube }) => table ?? (cube && ('sql' in cube.options || 'sqlTable' in cube.options)),
  );
  return !hasSource && areGenerated(files);
}

/** A comparison that was asked for must not pass for lack of a server. */
function urlToCompare(variable: 'DATABASE_URL' | 'CUBE_SQL_URL'): string {
  const url = urlIn(variable);
  if (url !== undefined) return url;
  throw failure(`--compare runs queries on Postgres and on Cube, but ${variable} is not set.`);
}

/** Compares the entities with everything that should agree with them. It changes nothing. */
export async function check(
  project: Config,
  scratch: Omit<ScratchPlaces, 'url'>,
  sample?: Pick<CompareOptions, 'count' | 'seed'>,
): Promise<Checked> {
  const compare = sample && {
    ...sample,
    databaseUrl: urlToCompare('DATABASE_URL'),
    cubeUrl: urlToCompare('CUBE_SQL_URL'),
  };
  return await withEntities(project.entities, async (loaded) => {
    const { findings, skipped }: Checked = { findings: [], skipped: [] };
    const skip = (reason: string, ...areas: Area[]): void =>
      void skipped.push(...areas.map((area) => ({ area, reason })));
    const hasTables = loaded.models.some(({ table }) => table);
    // With tables, a variable that CI forgot to set must not pass for agreement.
    const url = hasTables ? requireDatabaseUrl() : urlIn('DATABASE_URL');
    const cubeUrl = urlIn('CUBE_SQL_URL');
    if (!hasTables) skip('no class is an @Entity', 'migrations', 'database');
    if (url === undefined) skip('DATABASE_URL is not set', 'members');
    else {
      await withSession(url, async (session, pool) => {
        await refuseSharedConnection(session, pool);
        await session.command('SET default_transaction_read_only = on');
        const migrations = hasTables ? migrationsSoFar(project.migrations) : [];
        if (hasTables && migrations.length === 0) skip(`${project.migrations} has no files`, 'migrations');
        if (hasTables) findings.push(...(await checkSchema(session, loaded, migrations, { ...scratch, url })));
        await session.command('RESET search_path');
        findings.push(...(await checkMembers(session, loaded)));
      });
    }
    if (!loaded.models.some(({ cube }) => cube)) skip('no class is a @Cube', 'yaml', 'cube');
    else {
      if (isFromMeta(loaded) && !hasYaml(project)) skip('the classes were generated with --meta', 'yaml');
      else findings.push(...checkYaml(loaded, project));
      if (cubeUrl === undefined) skip('CUBE_SQL_URL is not set', 'cube');
      else findings.push(...(await checkLiveCube(cubeUrl, loaded, project.cubes)));
    }
    if (!compare) return { findings, skipped };
    const { findings: differences, tally, leftOut } = await compareAnswers(loaded, compare);
    if (!loaded.models.some(({ cube }) => cube)) skip('no class is a @Cube', 'answers');
    for (const reason of leftOut) skip(reason, 'answers');
    return { findings: [...findings, ...differences], skipped, compared: { seed: compare.seed, ...tally } };
  });
}
