import { makeVisit, type Contender, type Product } from './data.js';

export interface Workload {
  readonly title: string;
  /** How many calls one round times. */
  readonly calls: number;
  run(contender: Contender, call: number): PromiseLike<unknown>;
  /** A result in a form that is the same for all contenders. */
  comparable(result: never): unknown;
}

const plain = (p: Product): unknown => [
  p.id,
  p.categoryId,
  p.name,
  p.note,
  p.price,
  p.weight,
  p.active,
  p.createdAt.getTime(),
];
const keyOf = (call: number): number => 1 + ((call * 7919) % 1000);
const timeOf = (call: number): Date => new Date(Date.UTC(2025, 1, 1 + (call % 300)));
const VISITS = Array.from({ length: 5000 }, (_, id) => makeVisit(id));

/** Seven reads by key, two pages and one transaction. */
async function caller(contender: Contender, number: number): Promise<unknown[]> {
  const results: unknown[] = [];
  for (let step = 0; step < 10; step++) {
    const call = number * 10 + step;
    const kind = (number + step) % 10;
    results.push(
      await (kind < 7
        ? contender.byKey(keyOf(call))
        : kind < 9
          ? contender.page(timeOf(call))
          : contender.visit(keyOf(call))),
    );
  }
  return results;
}

export const WORKLOADS: readonly Workload[] = [
  { title: 'A row by key', calls: 400, run: (c, call) => c.byKey(keyOf(call)), comparable: plain },
  {
    title: 'A filtered, ordered page of 20',
    calls: 150,
    run: (c, call) => c.page(timeOf(call)),
    comparable: (rows: Product[]) => rows.map(plain),
  },
  {
    title: '10,000 rows of 8 mixed columns',
    calls: 3,
    run: (c) => c.many(10_000),
    comparable: (rows: Product[]) => rows.map(plain),
  },
  {
    title: '50 parents with 1,000 children',
    calls: 15,
    run: (c) => c.family(50),
    comparable: (rows: Awaited<ReturnType<Contender['family']>>) =>
      rows.map((row) => [row.id, row.title, [...row.products].map(plain)]),
  },
  // What was written is compared in the database. The rows are copied, as one library writes into them.
  {
    title: 'Insert 5,000 rows',
    calls: 2,
    run: (c) => c.insert(VISITS.map((visit) => ({ ...visit }))),
    comparable: () => null,
  },
  {
    title: '100 callers on a pool of 10',
    calls: 1,
    run: (c) => Promise.all(Array.from({ length: 100 }, (_, number) => caller(c, number))),
    comparable: (results: Product[][][]) => results.flat(2).map(plain),
  },
];
