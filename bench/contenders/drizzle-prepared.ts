// Reads are prepared once, outside the timed call. Drizzle cannot do that for a transaction or a list of rows.
import { and, desc, eq, lt, lte, sql } from 'drizzle-orm';
import type { Contender } from '../data.js';
import { categories, CHILDREN, connect as connectPlainly, open, products } from './drizzle.js';

export function connect(url: string): Contender {
  const db = open(url);
  const value = sql.placeholder('value');
  const byKey = db.select().from(products).where(eq(products.id, value)).prepare('by_key');
  const page = db
    .select()
    .from(products)
    .where(and(eq(products.active, true), lt(products.createdAt, value)))
    .orderBy(desc(products.createdAt))
    .limit(20)
    .prepare('page');
  const many = db.select().from(products).where(lte(products.id, value)).orderBy(products.id).prepare('many');
  const family = db.query.categories
    .findMany({ where: lte(categories.id, value), orderBy: categories.id, with: CHILDREN as never })
    .prepare('family');
  return {
    ...connectPlainly(url, db),
    byKey: async (id) => (await byKey.execute({ value: id }))[0],
    page: (before) => page.execute({ value: before }),
    many: (count) => many.execute({ value: count }),
    family: (count) => family.execute({ value: count }) as never,
  };
}
