// One job at one size, in a process of its own so that its heap and its peak memory are its own.
import { GCProfiler } from 'node:v8';
import { from, Repo, sql, typed } from 'cubeorm';
import { Category, Product, Visit } from './contenders/cubeorm.js';
import { makeVisit, type Contender, type Visit as VisitValues } from './data.js';
import { median, timeOf } from './statistics.js';

export type Figures = Record<string, number>;

interface Job {
  /** Does the work `calls` times, and gives the figures for one call. */
  turn(): Promise<Figures>;
  /** Gives the figures that are taken once, after the last turn. */
  finish(): Promise<Figures> | Figures;
}

const [name, url, sizeText, callsText, contender] = process.argv.slice(2) as [string, string, string, string, string];
const [size, calls] = [Number(sizeText), Number(callsText)];
const repo = new Repo({ url, poolSize: 1 });
const collectGarbage = (globalThis as unknown as { gc(): void }).gc;

function heapInUse(): number {
  collectGarbage();
  return process.memoryUsage().heapUsed / 2 ** 20;
}

const peak = (): Figures => ({ 'peak MB': process.resourceUsage().maxRSS / 1024 });

function check(count: number): void {
  if (count !== size) throw new Error(`${name} handled ${count} rows of ${size}.`);
}

async function meanTime(work: () => Promise<number>): Promise<number> {
  const total = await timeOf(async () => {
    for (let call = 0; call < calls; call++) check(await work());
  });
  return total / calls;
}

function reading<Row>(read: () => PromiseLike<Row[]>, countOf = (rows: Row[]): number => rows.length): Job {
  const readAndCount = async (): Promise<number> => countOf(await read());
  return {
    async turn() {
      const profiler = new GCProfiler();
      profiler.start();
      const ms = await meanTime(readAndCount);
      const microseconds = profiler.stop().statistics.reduce((sum, { cost }) => sum + cost, 0);
      return { ms, 'GC ms': microseconds / 1000 / calls };
    },
    async finish() {
      // Both sizes keep as many rows, since one small result is lost in the heap's noise.
      // The median passes over a collection that also frees old code.
      const [kept, added]: [Row[][], number[]] = [[], []];
      while (added.length < 3) {
        const before = heapInUse();
        for (let call = 0; call < calls; call++) kept.push(await read());
        added.push((heapInUse() - before) / calls);
      }
      return { 'heap MB': median(added) };
    },
  };
}

function inserting(rows: () => VisitValues[] | AsyncIterable<VisitValues>): Job {
  return {
    async turn() {
      await repo.execute(sql`TRUNCATE visits`);
      return { ms: await meanTime(() => repo.insertAll(Visit, rows())) };
    },
    finish: peak,
  };
}

async function* visits(): AsyncGenerator<VisitValues> {
  for (let id = 0; id < size; id++) yield makeVisit(id);
}

async function countStreamed(): Promise<number> {
  let count = 0;
  for await (const visit of repo.stream(from(Visit).limit(size))) if (visit.id >= 0) count++;
  return count;
}

const JOBS: Record<string, () => Job | Promise<Job>> = {
  async read() {
    const { connect } = (await import(`./contenders/${contender}.js`)) as { connect(url: string): Contender };
    const reader = connect(url);
    return reading(() => reader.many(size));
  },
  preload() {
    const query = from(Category)
      .where((c) => c.id.lte(size / 20))
      .preload({ products: true });
    return reading(
      () => repo.all(query),
      (rows) => rows.reduce((sum, row) => sum + row.products.length, 0),
    );
  },
  insert() {
    const rows = Array.from({ length: size }, (_, id) => makeVisit(id));
    return inserting(() => rows);
  },
  copy: () => inserting(visits),
  async stream() {
    await repo.execute(sql`TRUNCATE visits`);
    await repo.execute(sql`INSERT INTO visits
      SELECT n, '/products/' || n, n / 4.0, n % 2 = 0, to_timestamp(1.7e9 + n) FROM generate_series(1, ${size}::int) n`);
    return { turn: async () => ({ ms: await meanTime(countStreamed) }), finish: peak };
  },
  shapes: () => ({
    async turn() {
      for (let n = 0; n < size; n++) {
        await repo.one(
          from(Product)
            .where({ id: 1 })
            .select((p) => ({ [`key${n}`]: typed('integer', sql`${p.id} + ${sql.unsafe(String(n))}`) })),
        );
      }
      // Asked at once: the connection closes if it idles through the other size's turn.
      const server = await repo.one(sql<Figures>`SELECT
        (SELECT count(*)::int FROM pg_prepared_statements) AS "server statements",
        (SELECT sum(total_bytes)::float8 / 2 ^ 20 FROM pg_backend_memory_contexts) AS "server MB"`);
      return { 'heap MB': heapInUse(), ...server };
    },
    finish: () => ({}),
  }),
};

const job = await JOBS[name]!();
process.on('message', (step: keyof Job) => void Promise.resolve(job[step]()).then((figures) => process.send!(figures)));
process.on('disconnect', () => process.exit());
process.send!('ready');
