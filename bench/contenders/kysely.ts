import { Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';
import { POOL_SIZE, type Contender, type Product, type Visit } from '../data.js';
import { attach } from './by-hand.js';

interface Database {
  products: Omit<Product, 'categoryId' | 'createdAt'> & { category_id: number; created_at: Date };
  categories: { id: number; title: string };
  visits: Omit<Visit, 'seenAt'> & { seen_at: Date };
  counters: { id: number; hits: number };
}

// Aliases, as its CamelCasePlugin would cost it time on every row.
const COLUMNS = [
  'id',
  'category_id as categoryId',
  'name',
  'note',
  'price',
  'weight',
  'active',
  'created_at as createdAt',
] as const;

export function connect(url: string): Contender {
  const pool = new pg.Pool({ connectionString: url, max: POOL_SIZE, idleTimeoutMillis: 30_000 });
  const db = new Kysely<Database>({ dialect: new PostgresDialect({ pool }) });
  const products = (on = db) => on.selectFrom('products').select(COLUMNS);
  return {
    byKey: (id) => products().where('id', '=', id).executeTakeFirst(),
    page: (before) =>
      products()
        .where('active', '=', true)
        .where('created_at', '<', before)
        .orderBy('created_at', 'desc')
        .limit(20)
        .execute(),
    many: (count) => products().where('id', '<=', count).orderBy('id').execute(),
    // Two queries, as its jsonArrayFrom would give the children's times as strings.
    async family(count) {
      const parents = await db.selectFrom('categories').selectAll().where('id', '<=', count).orderBy('id').execute();
      return attach(
        parents,
        await products()
          .where(
            'category_id',
            'in',
            parents.map((parent) => parent.id),
          )
          .orderBy('id')
          .execute(),
      );
    },
    insert: (visits) =>
      db
        .insertInto('visits')
        .values(visits.map(({ id, path, seconds, mobile, seenAt }) => ({ id, path, seconds, mobile, seen_at: seenAt })))
        .execute(),
    visit: (id) =>
      db.transaction().execute(async (tx) => {
        const product = await products(tx).where('id', '=', id).executeTakeFirst();
        await tx
          .updateTable('counters')
          .set((eb) => ({ hits: eb('hits', '+', 1) }))
          .where('id', '=', id)
          .execute();
        return product;
      }),
    close: () => db.destroy(),
  };
}
