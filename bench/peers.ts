// Times cubeorm beside its peers. Options: --rounds N, --only <part of a title>, --against <contender,…>, --chart <file>.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { Repo, sql } from 'cubeorm';
import { startPostgres } from 'cubeorm/testing';
import { chartSvg } from './chart.js';
import { SCHEMA } from './data.js';
import { interleave, median, printTable, spread } from './statistics.js';
import { WORKLOADS } from './workloads.js';

const CONTENDERS = {
  cubeorm: 'cubeorm',
  'pg-tuned': 'hand-tuned pg',
  'pg-plain': 'plain pg',
  'postgres-js': 'postgres.js',
  drizzle: 'Drizzle',
  'drizzle-prepared': 'Drizzle, prepared',
  kysely: 'Kysely',
  typeorm: 'TypeORM',
  'mikro-orm': 'MikroORM',
};

const text = { type: 'string' } as const;
const { values: flags } = parseArgs({ options: { rounds: text, only: text, against: text, chart: text } });
const chosen = Object.entries(CONTENDERS).filter(
  ([file]) => file === 'cubeorm' || (flags.against?.split(',').includes(file) ?? true),
);
const [ROUNDS, WARM_UP] = [Number(flags.rounds ?? 27), 9];

const postgres = await startPostgres();
const admin = new Repo(postgres.url);
await admin.execute(sql.unsafe(SCHEMA));
await admin.execute(sql`VACUUM ANALYZE`);
const workers = chosen.map(([file]) => fork(new URL('worker.ts', import.meta.url), [file, postgres.url]));
for (const worker of workers) worker.on('exit', (code) => code && process.exit(code));
await Promise.all(workers.map((worker) => once(worker, 'message')));

/** What a round wrote. It is cleared for the next one. */
async function takeWrites(): Promise<string> {
  const written = await admin.one(
    sql`SELECT (SELECT md5(string_agg(v::text, '' ORDER BY id)) FROM visits v) AS visits, (SELECT sum(hits * id)::text FROM counters) AS hits`,
  );
  await admin.execute(sql`TRUNCATE visits; UPDATE counters SET hits = 0 WHERE hits > 0`);
  return JSON.stringify(written);
}

const results = [];
for (const [index, { title }] of WORKLOADS.entries()) {
  if (!title.includes(flags.only ?? '')) continue;
  console.error(`${title}…`);
  let expected: string | undefined;
  const tasks = workers.map((worker, at) => async () => {
    worker.send(index);
    const [{ time, digest }] = (await once(worker, 'message')) as [{ time: number; digest: string }];
    const outcome = digest + (await takeWrites());
    if (outcome !== (expected ??= outcome))
      throw new Error(`${chosen[at]![1]} gave other rows than cubeorm for: ${title}`);
    return time;
  });
  results.push({ title, samples: await interleave(tasks, ROUNDS, WARM_UP) });
}

const { server_version: version } = await admin.one(sql<{ server_version: string }>`SHOW server_version`);
console.log(
  `\nNode ${process.version}, PostgreSQL ${version}, ${cpus().length} × ${cpus()[0]?.model}, ${ROUNDS} rounds.`,
);
console.log(
  "cubeorm's median time for one call; for the others, their median as a multiple of it. ± is half the interquartile range.\n",
);
const panels = results.map(({ title, samples }) => ({
  title,
  bars: samples.map((own, at) => ({ name: chosen[at]![1], ratio: median(own) / median(samples[0]!) })),
}));
printTable([
  ['', ...results.map(({ title }) => title)],
  ...chosen.map(([, name], at) => [
    name,
    ...results.map(({ samples }, column) => {
      const figure =
        at === 0 ? `${median(samples[0]!).toPrecision(3)} ms` : `${panels[column]!.bars[at]!.ratio.toFixed(2)}×`;
      return `${figure} ±${spread(samples[at]!).toFixed(0)}%`;
    }),
  ]),
]);
if (flags.chart) writeFileSync(flags.chart, chartSvg(panels));

for (const worker of workers) worker.disconnect();
await Promise.all([admin.close(), ...workers.map((worker) => once(worker, 'exit'))]);
await postgres.stop();
