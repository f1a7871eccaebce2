// One job at one size, in a process of its own so that its peak memory is its own. It prints its figures as JSON.
import { GCProfiler } from 'node:v8';
import { from, Repo, sql, typed } from 'cubeorm';
import { Category, Product, Visit } from './contenders/cubeorm.js';
import { makeVisit, type Visit as VisitValues } from './data.js';
import { median, timeOf } from './statistics.js';

const [job, url, sizeText] = process.argv.slice(2) as [string, string, string];
const size = Number(sizeText);
// Small sizes need many rounds to warm up, and large ones would take minutes.
const ROUNDS = Math.max(9, Math.min(200, Math.ceil(2_500_000 / size)));
const repo = new Repo({ url, poolSize: 1 });
const collectGarbage = (globalThis as unknown as { gc(): void }).gc;

function heapInUse(): number {
  collectGarbage();
  return process.memoryUsage().heapUsed / 2 ** 20;
}

async function medianTime(work: () => Promise<unknown>): Promise<number> {
  const times: number[] = [];
  for (let round = 0; round < ROUNDS; round++) times.push(await timeOf(work));
  return median(times.slice(ROUNDS / 4));
}

const peak = (): number => process.resourceUsage().maxRSS / 1024;

function check(count: number): void {
  if (count !== size) throw new Error(`${job} handled ${count} rows of ${size}.`);
}

/** The heap that a result takes, once the statement and its code are warm. */
async function heapOf<T>(read: () => Promise<T>, countOf: (result: T) => number): Promise<number> {
  for (let round = 0; round < 3; round++) await read().then(countOf).then(check);
  const before = heapInUse();
  const kept = await read();
  const heap = heapInUse() - before;
  check(countOf(kept));
  return heap;
}

async function* visits(): AsyncGenerator<VisitValues> {
  for (let id = 0; id < size; id++) yield makeVisit(id);
}

const JOBS: Record<string, () => Promise<Record<string, number>>> = {
  async read() {
    const upTo = (id: number): Promise<Product[]> =>
      repo.all(
        from(Product)
          .where((p) => p.id.lte(id))
          .orderBy((p) => p.id.asc()),
      );
    const heap = await heapOf(
      () => upTo(size),
      (rows) => rows.length,
    );
    const profiler = new GCProfiler();
    profiler.start();
    const ms = await medianTime(() => upTo(size));
    const collecting = profiler.stop().statistics.reduce((sum, { cost }) => sum + cost / 1000, 0) / ROUNDS;
    return { ms, 'ms of that in GC': collecting, 'heap MB': heap };
  },
  async preload() {
    const query = from(Category)
      .where((c) => c.id.lte(size / 20))
      .preload({ products: true });
    const heap = await heapOf(
      () => repo.all(query),
      (rows) => rows.flatMap((row) => row.products).length,
    );
    return { ms: await medianTime(() => repo.all(query)), 'heap MB': heap };
  },
  async insert() {
    await repo.execute(sql`TRUNCATE visits`);
    const rows = Array.from({ length: size }, (_, id) => makeVisit(id));
    const ms = await medianTime(async () => check(await repo.insertAll(Visit, rows)));
    return { ms, 'peak MB': peak() };
  },
  async copy() {
    await repo.execute(sql`TRUNCATE visits`);
    return { ms: await timeOf(async () => check(await repo.insertAll(Visit, visits()))), 'peak MB': peak() };
  },
  async stream() {
    let count = 0;
    const ms = await timeOf(async () => {
      for await (const visit of repo.stream(from(Visit).limit(size))) if (visit.id >= 0) count++;
    });
    check(count);
    return { ms, 'peak MB': peak() };
  },
  async shapes() {
    for (let n = 0; n < size; n++) {
      await repo.one(
        from(Product)
          .where({ id: 1 })
          .select((p) => ({ [`key${n}`]: typed('integer', sql`${p.id} + ${sql.unsafe(String(n))}`) })),
      );
    }
    const server = await repo.one(sql<Record<string, number>>`SELECT
      (SELECT count(*)::int FROM pg_prepared_statements) AS "server statements",
      (SELECT sum(total_bytes)::float8 / 2 ^ 20 FROM pg_backend_memory_contexts) AS "server MB"`);
    return { 'heap MB': heapInUse(), ...server };
  },
};

console.log(JSON.stringify(await JOBS[job]!()));
await repo.close();
