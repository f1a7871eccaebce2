// Named statements, rows as arrays, and unnest.
import pg from 'pg';
import { POOL_SIZE, type Contender, type Product } from '../data.js';
import { attach, inTransaction, SQL } from './by-hand.js';

type Fields = [number, number, string, string | null, string, number, boolean, Date];

const INSERT =
  'INSERT INTO visits SELECT * FROM unnest($1::integer[], $2::text[], $3::float8[], $4::boolean[], $5::timestamptz[])';

function toProduct(f: Fields): Product {
  return {
    id: f[0],
    categoryId: f[1],
    name: f[2],
    note: f[3],
    price: f[4],
    weight: f[5],
    active: f[6],
    createdAt: f[7],
  };
}

export function connect(url: string): Contender {
  const pool = new pg.Pool({ connectionString: url, max: POOL_SIZE, idleTimeoutMillis: 30_000 });
  const ask = <Row extends unknown[] = Fields>(
    name: keyof typeof SQL,
    values: unknown[],
    on: pg.Pool | pg.PoolClient = pool,
  ) => on.query<Row>({ name, text: SQL[name], values, rowMode: 'array' });
  return {
    byKey: async (id) => toProduct((await ask('byKey', [id])).rows[0]!),
    page: async (before) => (await ask('page', [true, before])).rows.map(toProduct),
    many: async (count) => (await ask('many', [count])).rows.map(toProduct),
    async family(count) {
      const parents = (await ask<[number, string]>('parents', [count])).rows.map(([id, title]) => ({ id, title }));
      return attach(parents, (await ask('children', [parents.map((parent) => parent.id)])).rows.map(toProduct));
    },
    insert: (visits) =>
      pool.query({
        name: 'insert',
        text: INSERT,
        values: [
          visits.map((v) => v.id),
          visits.map((v) => v.path),
          visits.map((v) => v.seconds),
          visits.map((v) => v.mobile),
          visits.map((v) => v.seenAt),
        ],
      }),
    visit: (id) =>
      inTransaction(pool, async (client) => {
        const product = toProduct((await ask('byKey', [id], client)).rows[0]!);
        await ask('count', [id], client);
        return product;
      }),
    close: () => pool.end(),
  };
}
