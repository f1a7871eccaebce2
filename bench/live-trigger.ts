// What the trigger of cubeorm/live costs a writer, and what a backlog costs a slow watcher in memory.
import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Entity, Field, Id, Repo, sql, type Generated } from 'cubeorm';
import { watch } from 'cubeorm/live';
import { startPostgres } from 'cubeorm/testing';
import { interleave, median, printTable, spread, timeOf } from './statistics.js';

abstract class Item {
  @Id() id!: Generated<number>;
  @Field('text') title!: string;
  @Field('integer') shelf!: number;
}

@Entity('plain')
class Plain extends Item {}

@Entity('with_keys')
class WithKeys extends Item {}

@Entity('with_fields')
class WithFields extends Item {}

const [BULK_ROWS, BACKLOG] = [10_000, 100_000];
const ROWS = Array.from({ length: BULK_ROWS }, (_, index) => ({ title: `Item number ${index}`, shelf: index % 50 }));

const postgres = await startPostgres();
const repo = new Repo(postgres.url);
for (const table of ['plain', 'with_keys', 'with_fields']) {
  await repo.execute(sql`CREATE TABLE ${sql.identifier(table)} (id serial PRIMARY KEY, title text, shelf integer)`);
}
// The triggers stay. No watcher runs, as it would compete with the writer for the same cores.
await (await watch(repo, WithKeys, () => {})).stop();
await (await watch(repo, WithFields, () => {}, { fields: ['title', 'shelf'] })).stop();

const empty = (): Promise<number> => repo.execute(sql`TRUNCATE cubeorm_live.changes`);

async function compare(
  title: string,
  rows: number,
  rounds: number,
  write: (entity: typeof Plain) => unknown,
): Promise<string[]> {
  const tasks = [Plain, WithKeys, WithFields].map((entity) => () => timeOf(() => write(entity)));
  const [plain, ...watched] = (await interleave(tasks, rounds, Math.ceil(rounds / 5))) as [number[], ...number[][]];
  await empty();
  // Each round is compared with its own plain write, so that a change in the machine's load cancels out.
  const cells = watched.map((samples) => {
    const ratios = samples.map((time, round) => time / plain[round]!);
    const extra = (1000 * median(samples.map((time, round) => time - plain[round]!))) / rows;
    return `${median(ratios).toFixed(2)}× ±${spread(ratios).toFixed(0)}%, +${extra.toFixed(0)} µs a row`;
  });
  return [title, `${median(plain).toPrecision(3)} ms`, ...cells];
}

printTable([
  ['Write', 'No trigger', 'Key only', 'Key and two fields'],
  await compare('`insert`, one row', 1, 3000, (entity) => repo.insert(entity, ROWS[0]!)),
  await compare('`insertAll`, 10,000 rows', BULK_ROWS, 21, (entity) => repo.insertAll(entity, ROWS)),
]);

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc') as () => void;

function heapMegabytes(): number {
  collectGarbage();
  return process.memoryUsage().heapUsed / 1e6;
}

let [handled, written, isSlow] = [0, 0, true];
const handler = async (): Promise<void> => {
  if (isSlow) await sleep(50);
  handled++;
};
await watch(repo, WithFields, handler, { fields: ['title', 'shelf'] });
const heapBefore = heapMegabytes();
const memory = [['Backlog of a handler that takes 50 ms', 'Heap growth']];
for (const backlog of [BACKLOG / 10, BACKLOG, BACKLOG * 5]) {
  while (written < backlog) written += await repo.insertAll(WithFields, ROWS);
  await sleep(500);
  memory.push([`${written - handled} changes`, `${(heapMegabytes() - heapBefore).toFixed(1)} MB`]);
}
printTable(memory);

isSlow = false;
const left = written - handled;
const time = await timeOf(async () => {
  while (handled < written) await sleep(10);
});
console.log(`Caught up at ${Math.round((left / time) * 1000)} changes a second.`);
console.log(`Heap growth afterwards: ${(heapMegabytes() - heapBefore).toFixed(1)} MB.`);

await repo.close();
await postgres.stop();
