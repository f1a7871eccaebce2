// The same application for the type checker in two libraries: a chain of related tables, and two queries for each.
const TABLES = Array.from({ length: 100 }, (_, n) => ({ n, parent: (n + 99) % 100, child: (n + 1) % 100 }));

export const CUBEORM_PROJECT = `
import { BelongsTo, Entity, Field, from, HasMany, Id, Repo, count, type Decimal, type Generated, type Related } from 'cubeorm';
declare const repo: Repo;
${TABLES.map(
  ({ n, parent, child }) => `
@Entity('t${n}')
export class T${n} {
  @Id() id!: Generated<number>;
  @Field('integer') parentId!: number;
  @Field('text') name${n}!: string;
  @Field('text', { nullable: true }) note!: string | null;
  @Field('numeric') price!: Decimal;
  @Field('boolean', { default: false }) active!: Generated<boolean>;
  @Field('timestamptz') createdAt!: Date;
  @BelongsTo(() => T${parent}) parent?: Related<T${parent}>;
  @HasMany(() => T${child}) children?: Related<T${child}[]>;
}
export async function list${n}(): Promise<string | undefined> {
  const rows = await repo.all(from(T${n}).where((t) => t.active.eq(true).and(t.price.gt('1'))).orderBy((t) => t.createdAt.desc()).limit(10).preload({ children: true }));
  return rows[0]?.children[0]?.name${child};
}
export async function report${n}(): Promise<{ name: string | null; rows: number }[]> {
  return repo.all(from(T${n}).where((t) => t.note.isNotNull()).groupBy((t) => t.parent.name${parent}).select((t) => ({ name: t.parent.name${parent}, rows: count() })));
}`,
).join('')}`;

export const DRIZZLE_PROJECT = `
import { and, count, desc, eq, gt, isNotNull, relations } from 'drizzle-orm';
import type { NodePgDatabase } from 'drizzle-orm/node-postgres';
import { boolean, integer, numeric, pgTable, serial, text, timestamp } from 'drizzle-orm/pg-core';
${TABLES.map(
  ({ n }) => `
export const t${n} = pgTable('t${n}', {
  id: serial().primaryKey(), parentId: integer().notNull(), name${n}: text().notNull(), note: text(), price: numeric().notNull(),
  active: boolean().notNull().default(false), createdAt: timestamp({ withTimezone: true }).notNull(),
});`,
).join('')}
${TABLES.map(
  ({ n, parent, child }) => `
export const r${n} = relations(t${n}, ({ one, many }) => ({
  parent: one(t${parent}, { fields: [t${n}.parentId], references: [t${parent}.id] }), children: many(t${child}),
}));`,
).join('')}
export const schema = { ${TABLES.map(({ n }) => `t${n}, r${n}`).join(', ')} };
declare const db: NodePgDatabase<typeof schema>;
${TABLES.map(
  ({ n, parent, child }) => `
export async function list${n}(): Promise<string | undefined> {
  const rows = await db.query.t${n}.findMany({ where: and(eq(t${n}.active, true), gt(t${n}.price, '1')), orderBy: desc(t${n}.createdAt), limit: 10, with: { children: true } });
  return rows[0]?.children[0]?.name${child};
}
export async function report${n}(): Promise<{ name: string | null; rows: number }[]> {
  return db.select({ name: t${parent}.name${parent}, rows: count() }).from(t${n}).leftJoin(t${parent}, eq(t${parent}.id, t${n}.parentId)).where(isNotNull(t${n}.note)).groupBy(t${parent}.name${parent});
}`,
).join('')}`;
