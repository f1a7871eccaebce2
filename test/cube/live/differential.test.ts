import { expect, test, vi } from 'vitest';
import { seeded } from '../../support/seeded.js';
import { build } from '../differential/build.js';
import { pathsOf } from '../differential/description.js';
import { judge } from '../differential/judge.js';
import { failureText, ofKind, tableOf, tallyOf } from '../differential/report.js';
import { shrink } from '../differential/shrink.js';
import { loadTables } from '../oracle.js';
import { randomQuery } from '../random-query.js';
import { useShop } from '../target.js';

const QUERIES = Number(process.env.DIFFERENTIAL_QUERIES ?? 600);
const SEED = Number(process.env.DIFFERENTIAL_SEED ?? 20_250_131);
const SHRUNK_PER_KIND = Number(process.env.DIFFERENTIAL_SHRINK ?? 3);
const REFUSAL_LIMIT = QUERIES * 0.03;
const AT_ONCE = 2;

vi.stubEnv('TZ', 'Asia/Tokyo');
const { repo, cube, databaseUrl, isLocal } = await useShop();
const tables = await loadTables(databaseUrl);

async function mapConcurrently(items, run) {
  const [results, waiting] = [[], items.entries()];
  const work = async () => {
    for (const [at, item] of waiting) results[at] = await run(item);
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  return results;
}

/** The first failure of each reason comes before any second one. */
function failuresToShrink(failures) {
  const firsts = failures.filter((one) => one === failures.find(({ reason }) => reason === one.reason));
  return [...new Set([...firsts, ...failures])].slice(0, SHRUNK_PER_KIND);
}

async function printShrunk(on, outcomes, kinds) {
  const failures = kinds.flatMap((kind) => failuresToShrink(ofKind(outcomes, kind)));
  await mapConcurrently(failures, async (failure) => {
    let smallest = failure;
    await shrink(failure.description, async (description) => {
      const outcome = await judge(on, description, tables);
      const failsAlike = outcome.kind === failure.kind && outcome.reason === failure.reason;
      if (failsAlike) smallest = outcome;
      return failsAlike;
    });
    console.info(
      `${on.constructor.name}, query ${outcomes.indexOf(failure)}: ${failure.kind}\n${failureText(on, smallest)}`,
    );
  });
}

test(
  'Cube, Postgres and a calculation in memory agree on random queries, or Cube refuses',
  { timeout: 3_600_000 },
  async () => {
    expect(new Date().getTimezoneOffset()).toBe(-540);
    const random = seeded(SEED);
    const queries = Array.from({ length: QUERIES }, () => randomQuery(random, { views: true }));
    const onRepo = await mapConcurrently(
      queries.filter(({ view }) => !view),
      (query) => judge(repo, query, tables),
    );
    const onCube = await mapConcurrently(queries, (query) => judge(cube, query, tables));
    const [right, refused, rawErrors, wrong] = ['right', 'refused', 'raw error', 'wrong'].map((kind) =>
      ofKind(onCube, kind),
    );

    await printShrunk(repo, onRepo, ['wrong', 'raw error', 'refused']);
    await printShrunk(cube, onCube, ['wrong', 'raw error', ...(refused.length < REFUSAL_LIMIT ? [] : ['refused'])]);
    console.info(
      [
        `${QUERIES} queries from seed ${SEED}; Repo is not asked those of views.`,
        tableOf({ CubeRepo: onCube, Repo: onRepo }),
        `Refusals:\n${tallyOf(refused)}`,
        `Raw errors:\n${tallyOf(rawErrors)}`,
      ].join('\n\n'),
    );

    expect.soft(ofKind(onRepo, 'right').length, 'right on Repo').toBe(onRepo.length);
    expect.soft(wrong.length, 'wrong on Cube, with no error').toBe(0);
    expect.soft(rawErrors.length, 'raw errors on Cube').toBe(0);
    expect.soft(refused.length, 'refused on Cube').toBeLessThan(REFUSAL_LIMIT);

    // Agreement proves little if the queries are trivial.
    const joined = right.filter(({ description }) => pathsOf(description).length > 0);
    expect.soft(joined.length, 'joined').toBeGreaterThanOrEqual(QUERIES / 4);
    expect.soft(right.filter(({ got }) => got.length > 0).length, 'with rows').toBeGreaterThanOrEqual(QUERIES / 2);
    // Each plan is another request, which is slow on a real Cube.
    if (!isLocal) return;
    const plans = await mapConcurrently(right, ({ description }) => cube.explain(build(description)));
    const pushedDown = plans.filter((plan) => plan.startsWith('Pushed down')).length;
    expect.soft(pushedDown, 'pushed down').toBeGreaterThanOrEqual(QUERIES / 4);
    expect.soft(right.length - pushedDown, 'regular').toBeGreaterThanOrEqual(QUERIES / 4);
  },
);
