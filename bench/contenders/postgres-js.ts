import postgres from 'postgres';
import { POOL_SIZE, type Contender, type Product } from '../data.js';
import { attach } from './by-hand.js';

export function connect(url: string): Contender {
  const sql = postgres(url, {
    max: POOL_SIZE,
    transform: { column: { from: postgres.toCamel, to: postgres.fromCamel } },
  });
  return {
    byKey: async (id) => (await sql<Product[]>`SELECT * FROM products WHERE id = ${id}`)[0],
    page: (before) =>
      sql<
        Product[]
      >`SELECT * FROM products WHERE active = ${true} AND created_at < ${before} ORDER BY created_at DESC LIMIT 20`,
    many: (count) => sql<Product[]>`SELECT * FROM products WHERE id <= ${count} ORDER BY id`,
    async family(count) {
      const parents = await sql<
        { id: number; title: string }[]
      >`SELECT * FROM categories WHERE id <= ${count} ORDER BY id`;
      return attach(
        parents,
        await sql<
          Product[]
        >`SELECT * FROM products WHERE category_id = ANY(${parents.map((parent) => parent.id)}) ORDER BY id`,
      );
    },
    insert: (visits) => sql`INSERT INTO visits ${sql(visits)}`,
    visit: (id) =>
      sql.begin(async (tx) => {
        const [product] = await tx<Product[]>`SELECT * FROM products WHERE id = ${id}`;
        await tx`UPDATE counters SET hits = hits + 1 WHERE id = ${id}`;
        return product;
      }),
    close: () => sql.end(),
  };
}
