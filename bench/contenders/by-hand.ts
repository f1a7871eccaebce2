import type pg from 'pg';
import type { Product } from '../data.js';

export const COLUMNS = 'id, category_id AS "categoryId", name, note, price, weight, active, created_at AS "createdAt"';

export const SQL = {
  byKey: `SELECT ${COLUMNS} FROM products WHERE id = $1`,
  page: `SELECT ${COLUMNS} FROM products WHERE active = $1 AND created_at < $2 ORDER BY created_at DESC LIMIT 20`,
  many: `SELECT ${COLUMNS} FROM products WHERE id <= $1 ORDER BY id`,
  parents: 'SELECT id, title FROM categories WHERE id <= $1 ORDER BY id',
  children: `SELECT ${COLUMNS} FROM products WHERE category_id = ANY($1) ORDER BY id`,
  count: 'UPDATE counters SET hits = hits + 1 WHERE id = $1',
};

export function attach(
  parents: readonly { id: number; title: string }[],
  children: readonly Product[],
): { id: number; title: string; products: Product[] }[] {
  const byId = new Map(parents.map(({ id, title }) => [id, { id, title, products: [] as Product[] }]));
  for (const child of children) byId.get(child.categoryId)!.products.push(child);
  return [...byId.values()];
}

export async function inTransaction<T>(pool: pg.Pool, work: (client: pg.PoolClient) => Promise<T>): Promise<T> {
  const client = await pool.connect();
  try {
    await client.query('BEGIN');
    const result = await work(client);
    await client.query('COMMIT');
    return result;
  } catch (error) {
    await client.query('ROLLBACK');
    throw error;
  } finally {
    client.release();
  }
}
