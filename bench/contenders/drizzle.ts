import { and, asc, desc, eq, lt, lte, relations, sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { boolean, doublePrecision, integer, numeric, pgTable, text, timestamp } from 'drizzle-orm/pg-core';
import pg from 'pg';
import { POOL_SIZE, type Contender } from '../data.js';

export const products = pgTable('products', {
  id: integer('id').primaryKey(),
  categoryId: integer('category_id').notNull(),
  name: text('name').notNull(),
  note: text('note'),
  price: numeric('price').notNull(),
  weight: doublePrecision('weight').notNull(),
  active: boolean('active').notNull(),
  createdAt: timestamp('created_at', { withTimezone: true }).notNull(),
});
export const categories = pgTable('categories', { id: integer('id').primaryKey(), title: text('title').notNull() });
const counters = pgTable('counters', { id: integer('id').primaryKey(), hits: integer('hits').notNull() });
const visits = pgTable('visits', {
  id: integer('id').notNull(),
  path: text('path').notNull(),
  seconds: doublePrecision('seconds').notNull(),
  mobile: boolean('mobile').notNull(),
  seenAt: timestamp('seen_at', { withTimezone: true }).notNull(),
});

const schema = {
  products,
  categories,
  categoryRelations: relations(categories, ({ many }) => ({ products: many(products) })),
  productRelations: relations(products, ({ one }) => ({
    category: one(categories, { fields: [products.categoryId], references: [categories.id] }),
  })),
};

export const open = (url: string) =>
  drizzle(new pg.Pool({ connectionString: url, max: POOL_SIZE, idleTimeoutMillis: 30_000 }), { schema });

// Children travel as JSON, which turns a numeric into a number and so drops its trailing zeros.
export const CHILDREN = {
  products: {
    orderBy: [asc(products.id)],
    columns: { price: false },
    extras: { price: sql<string>`${products.price}::text`.as('price') },
  },
} as const;

export function connect(url: string, db = open(url)): Contender {
  return {
    byKey: async (id) => (await db.select().from(products).where(eq(products.id, id)))[0],
    page: (before) =>
      db
        .select()
        .from(products)
        .where(and(eq(products.active, true), lt(products.createdAt, before)))
        .orderBy(desc(products.createdAt))
        .limit(20),
    many: (count) => db.select().from(products).where(lte(products.id, count)).orderBy(products.id),
    family: (count) =>
      db.query.categories.findMany({
        where: lte(categories.id, count),
        orderBy: categories.id,
        with: CHILDREN as never,
      }) as never,
    insert: (rows) => db.insert(visits).values(rows),
    visit: (id) =>
      db.transaction(async (tx) => {
        const [product] = await tx.select().from(products).where(eq(products.id, id));
        await tx
          .update(counters)
          .set({ hits: sql`${counters.hits} + 1` })
          .where(eq(counters.id, id));
        return product;
      }),
    close: () => db.$client.end(),
  };
}
