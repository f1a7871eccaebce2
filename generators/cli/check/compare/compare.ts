import { setTimeout as sleep } from 'node:timers/promises';
import { CubeRepo, Repo } from '../../../../src/index.js';
import type { EntityModel } from '../../../../src/schema/model/model.js';
import { placeOfClass, type LoadedEntities } from '../../../shared/load/load-entities.js';
import type { Finding } from '../finding.js';
import { Dice } from './dice.js';
import { firstDifference } from './difference.js';
import { randomQuery, type RandomQuery } from './random-query.js';
import { isQueryFailure, isRefusal, Source } from './source.js';

export interface CompareOptions {
  readonly count: number;
  readonly seed: number;
  readonly databaseUrl: string;
  readonly cubeUrl: string;
  /** Runs once, before the queries that differed or failed are asked again. */
  readonly outwaitCache?: () => Promise<unknown>;
}

/** How many queries ended in each way. `failed` is on Cube; `undecided` is where Postgres gave no steady answer. */
export type Tally = Record<'same' | 'refused' | 'different' | 'failed' | 'undecided', number>;

export interface Comparison {
  readonly findings: Finding[];
  readonly tally: Tally;
  /** Why some classes were not queried. */
  readonly leftOut: string[];
}

interface Outcome {
  readonly kind: keyof Tally;
  readonly problem?: string;
}

const TIMEOUT = 30_000;
/** By default, Cube keeps an answer from Postgres for 10 seconds. */
const CACHE_WAIT = 11_000;

const CAUSES = {
  different:
    "An access policy, a cube with its own sql, a stale rollup or an old model on Cube can explain this. If none does, run such queries on Repo, and report it with Cube's version.",
  failed:
    "Check that Cube serves the current model, and see its log. If it does, run such queries on Repo, and report it with Cube's version.",
};

async function outcomeOf({ query, columns }: RandomQuery, source: Source, cube: CubeRepo): Promise<Outcome> {
  let isOnCube = false;
  try {
    cube.toSql(query);
    const onRepo = await source.read(query);
    isOnCube = true;
    const onCube = await cube.all(query);
    isOnCube = false;
    const where = firstDifference(onRepo, onCube, columns);
    if (where === undefined) return { kind: 'same' };
    const hasChanged = firstDifference(onRepo, await source.read(query), columns) !== undefined;
    return hasChanged ? { kind: 'undecided' } : { kind: 'different', problem: `Cube and Postgres differ at ${where}.` };
  } catch (error) {
    if (!isQueryFailure(error)) throw error;
    const { message } = error;
    if (isRefusal(error)) return { kind: 'refused' };
    return isOnCube
      ? { kind: 'failed', problem: `Postgres answers a query that Cube does not. ${message}` }
      : { kind: 'undecided' };
  }
}

async function chooseRoots(models: readonly EntityModel[], source: Source): Promise<[EntityModel[], string[]]> {
  const [roots, unusable, empty]: [EntityModel[], string[], string[]] = [[], [], []];
  for (const entity of models.filter(({ cube }) => cube)) {
    if (source.membersOf(entity).length === 0) unusable.push(entity.name);
    else if (await source.mayHaveRows(entity)) roots.push(entity);
    else empty.push(entity.name);
  }
  const reasonFor = (names: string[], start: string): string[] =>
    names.length > 0 ? [`${start} ${names.join(', ')}`] : [];
  return [
    roots,
    [...reasonFor(unusable, 'no member runs on both repos in'), ...reasonFor(empty, 'there are no rows in')],
  ];
}

async function compareOn(
  repo: Repo,
  cube: CubeRepo,
  loaded: LoadedEntities,
  options: CompareOptions,
): Promise<Comparison> {
  const { count, seed, outwaitCache = () => sleep(CACHE_WAIT) } = options;
  const source = new Source(repo, cube);
  const [roots, leftOut] = await chooseRoots(loaded.models, source);
  const tally: Tally = { same: 0, refused: 0, different: 0, failed: 0, undecided: 0 };
  const suspects: RandomQuery[] = [];
  for (let at = 0; at < count && roots.length > 0; at++) {
    const dice = new Dice(`${seed} ${at}`);
    // The classes take turns, and the seed moves the start, for a model that has more classes than queries.
    const made = await randomQuery(roots[((seed % roots.length) + at) % roots.length]!, source, dice);
    const { kind, problem } = await outcomeOf(made, source, cube);
    if (problem === undefined) tally[kind]++;
    else suspects.push(made);
  }
  if (suspects.length > 0) await outwaitCache();
  const findings: Finding[] = [];
  for (const made of suspects) {
    const { kind, problem } = await outcomeOf(made, source, cube);
    tally[kind]++;
    if (kind !== 'different' && kind !== 'failed') continue;
    const place = placeOfClass(loaded.sources, made.entity.class);
    findings.push({ area: 'answers', message: `${problem} The query is ${made.code}`, place, fix: CAUSES[kind] });
  }
  return { findings, tally, leftOut };
}

/** Runs seeded queries over the classes on both repos, and finds those whose answers differ. It writes nothing. */
export async function compareAnswers(loaded: LoadedEntities, options: CompareOptions): Promise<Comparison> {
  const repo = new Repo({ url: options.databaseUrl, timeout: TIMEOUT, poolSize: 1 });
  const cube = new CubeRepo({ url: options.cubeUrl, timeout: TIMEOUT, poolSize: 1 });
  try {
    return await compareOn(repo, cube, loaded, options);
  } finally {
    await Promise.all([repo.close(), cube.close()]);
  }
}
