import pg from 'pg';
import { POOL_SIZE, type Contender, type Product } from '../data.js';
import { attach, inTransaction, SQL } from './by-hand.js';

export function connect(url: string): Contender {
  const pool = new pg.Pool({ connectionString: url, max: POOL_SIZE, idleTimeoutMillis: 30_000 });
  const products = async (text: string, values: unknown[]): Promise<Product[]> =>
    (await pool.query<Product>(text, values)).rows;
  return {
    byKey: async (id) => (await products(SQL.byKey, [id]))[0],
    page: (before) => products(SQL.page, [true, before]),
    many: (count) => products(SQL.many, [count]),
    async family(count) {
      const { rows } = await pool.query<{ id: number; title: string }>(SQL.parents, [count]);
      return attach(rows, await products(SQL.children, [rows.map((parent) => parent.id)]));
    },
    insert(visits) {
      const tuples = visits.map((_, row) => `(${[1, 2, 3, 4, 5].map((column) => `$${row * 5 + column}`).join()})`);
      return pool.query(
        `INSERT INTO visits VALUES ${tuples.join()}`,
        visits.flatMap((v) => [v.id, v.path, v.seconds, v.mobile, v.seenAt]),
      );
    },
    visit: (id) =>
      inTransaction(pool, async (client) => {
        const { rows } = await client.query<Product>(SQL.byKey, [id]);
        await client.query(SQL.count, [id]);
        return rows[0];
      }),
    close: () => pool.end(),
  };
}
