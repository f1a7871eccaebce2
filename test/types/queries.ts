// Compiled, never run. Each @ts-expect-error is a mistake that must not compile.
import { changeset, count, CubeRepo, from, Repo, some, rowsOf, sql, typed } from 'cubeorm';
import type { DateString, Decimal, Expression, Query, Refs, Row } from 'cubeorm';
import { expectTypeOf } from 'vitest';
import { Pack, Sticker } from '../../examples/stickers/entities/index.js';
import { Author, Book } from '../support/library.js';
import { Sale } from '../support/shop.js';

declare const repo: Repo;
declare const cube: CubeRepo;

// Rows
const sticker = await repo.one(from(Sticker));
expectTypeOf(sticker.id).toEqualTypeOf<number>();
expectTypeOf(sticker.animated).toEqualTypeOf<boolean>();
expectTypeOf(sticker.createdAt).toEqualTypeOf<Date>();
expectTypeOf(sticker.sourceUrls.thumb).toEqualTypeOf<string>();
expectTypeOf(await repo.get(Pack, 1)).toEqualTypeOf<Row<Pack> | null>();
// @ts-expect-error a row has no measures
void sticker.revenue;
// @ts-expect-error nor segments
void sticker.free;

// Preloads
const pack = await repo.one(from(Pack));
// @ts-expect-error the relation was not preloaded
void pack.stickers.length;
void pack.stickers?.length;
const loaded = await repo.one(from(Pack).preload({ stickers: { sales: true } }));
expectTypeOf(loaded.stickers.map((s) => s.sales[0]!.id)).toEqualTypeOf<bigint[]>();
// @ts-expect-error only what was named is loaded
void loaded.stickers[0]!.pack.title;
const author = await repo.one(
  from(Author).preload({
    mentor: true,
    books: (q) => q.limit(1).preload({ topics: true }),
    pupils: (q) => q.select((a) => a.name),
  }),
);
expectTypeOf(author.mentor).toEqualTypeOf<Row<Author> | null>();
expectTypeOf(author.books[0]!.topics[0]!.name).toEqualTypeOf<string>();
expectTypeOf(author.pupils).toEqualTypeOf<string[]>();
export const withFirstSticker = (): Query<Pack> => from(Pack).preload({ stickers: (q) => q.limit(1) });
// @ts-expect-error a misspelt relation
from(Pack).preload({ stikers: true });
// @ts-expect-error a misspelt relation beside a right one
from(Sticker).preload({ pack: true, sale: true });
// @ts-expect-error a field is no relation
from(Pack).preload({ title: true });

// Selections
const top = from(Sticker).select((s) => ({
  title: s.pack.title,
  month: s.createdAt.trunc('month'),
  stickers: count(),
  revenue: s.revenue,
}));
expectTypeOf(await cube.all(top)).toEqualTypeOf<
  { title: string; month: Date; stickers: number; revenue: number | null }[]
>();
expectTypeOf(await repo.first(from(Pack).select((p) => [p.id, p.author]))).toEqualTypeOf<
  [number, string | null] | null
>();
expectTypeOf(await repo.all(from(Pack).select((p) => p.slug))).toEqualTypeOf<string[]>();
expectTypeOf(
  await repo.one(from(Sale).select((s) => [s.sticker.name, s.sticker.pack.title, s.buyer.id])),
).toEqualTypeOf<[string, string | null, string | null]>();
expectTypeOf(
  await repo.one(
    from(Sale).select((s) => [s.quantity.sum(), s.amount.sum(), s.id.max(), s.amount.avg(), s.paidOn.trunc('week')]),
  ),
).toEqualTypeOf<[number | null, Decimal | null, bigint | null, number | null, DateString | null]>();
expectTypeOf(
  await repo.one(
    from(Sale).select((s) => [s.quantity.plus(1), s.quantity.times(s.amount), s.revenue.dividedBy(count())]),
  ),
).toEqualTypeOf<[number, Decimal | null, number | null]>();
expectTypeOf(
  await repo.one(from(Book).select((b) => ({ a: { n: sql<number>`1` }, t: typed('text', sql`''`), by: b.author }))),
).toEqualTypeOf<{
  a: { n: number };
  t: string | null;
  by: Row<Author> | null;
}>();
// @ts-expect-error an omitted field is gone
void (await repo.one(from(Pack).omit('slug'))).slug;

expectTypeOf(await repo.one(from(Pack).select(() => from(Sticker).select((s) => s.id)))).toEqualTypeOf<number | null>();
await repo.update(Sticker, 1, (s) => ({ price: s.price.dividedBy(2) }));
from(Pack).orderBy(() => sql`random()`);

for (const either of [repo, cube]) expectTypeOf((await either.all(top))[0]!.month).toEqualTypeOf<Date>();

// Filters
from(Sticker).where((s) => s.price.gt(1).and(s.price.lt('9.99'), s.animated, s.free.not(), sql`TRUE`));
from(Pack).where((p) => some(p.stickers, (s) => s.packId.eq(p.id)));
from(Sticker).where((s) => s.packId.in(from(Pack).select((p) => p.id)));
// @ts-expect-error a misspelt field
from(Pack).where({ titel: 'x' });
// @ts-expect-error a misspelt field
from(Pack).where((p) => p.titel.eq('x'));
// @ts-expect-error a value of the wrong type
from(Pack).where({ id: '1' });
// @ts-expect-error a value of the wrong type
from(Sticker).where((s) => s.createdAt.gte('2025-01-01'));
// @ts-expect-error a list of the wrong type
from(Pack).where((p) => p.id.in(['1']));
// @ts-expect-error a subquery of the wrong type
from(Sticker).where((s) => s.packId.in(from(Pack).select((p) => p.title)));
// @ts-expect-error undefined is no value
from(Pack).where((p) => p.author.eq(undefined));
// @ts-expect-error text has no sum
from(Pack).select((p) => p.title.sum());
// @ts-expect-error nor a trunc
from(Pack).select((p) => p.title.trunc('day'));
// @ts-expect-error a number is no condition
from(Pack).where((p) => p.id);
// @ts-expect-error an ordering needs a direction
from(Pack).orderBy((p) => p.id);

// Comparisons across types
const prices = from(Sticker).select((s) => s.price);
from(Sale).where((s) =>
  s.quantity.gt(s.amount).and(s.amount.lt(s.id), s.id.eq(s.quantity), s.id.gt(5), s.amount.gt(5n)),
);
from(Sale).where((s) =>
  s.quantity.between(s.amount.times(2), s.id).or(s.quantity.in(prices), s.id.ne(prices.limit(1))),
);
from(Sticker).where((s) => s.price.in(from(Sticker).select((other) => other.price)));
from(Sale).having((s) => count().gt(s.amount.sum()).and(s.revenue.lte(s.id.max())));
from(Sale).where((s) => s.paidOn.gte(s.sticker.createdAt).and(s.sticker.createdAt.trunc('day').eq(s.paidOn)));
from(Pack).where((p) => some(p.stickers, { packId: p.id }));
declare class Member {
  role: 'admin' | 'member';
  wish: string;
}
from(Member).where((m) => m.role.eq(m.wish));
// @ts-expect-error a value that the field cannot hold
from(Member).where({ role: 'superuser' });
// @ts-expect-error a number and text
from(Sticker).where((s) => s.id.gt(s.name));
// @ts-expect-error a number and a date
from(Sale).where((s) => s.quantity.gt(s.paidOn));
// @ts-expect-error a time and text
from(Sticker).where((s) => s.createdAt.gt(s.name));
// @ts-expect-error a time and a decimal
from(Sticker).where((s) => s.createdAt.gt(s.price));
// @ts-expect-error an integer is not sent as a string
from(Sticker).where((s) => s.id.gt('1'));

// Functions that are generic in their entity
const ofAuthor = <T extends { author: string | null }>(E: new () => T, author: string) => from(E).where({ author });
expectTypeOf(await repo.all(ofAuthor(Pack, 'Ann').where({ slug: 'cats' }))).toEqualTypeOf<Row<Pack>[]>();
export function scoped<T extends { orgId: string; deletedAt: Date | null }>(query: Query<T>, orgId: string) {
  // @ts-expect-error a field that the constraint lacks
  query.where({ org: orgId });
  // @ts-expect-error a value of the wrong type
  query.where({ orgId: 1 });
  return query
    .where({ orgId: 'a', deletedAt: null })
    .where((row) => row.orgId.eq(orgId).and(row.deletedAt.isNull()))
    .orderBy((row) => row.deletedAt.desc())
    .select((row) => ({ org: row.orgId }));
}
export const eitherEntity = (isPack: boolean) => (isPack ? from(Pack) : from(Sticker)).where({ id: 1 });
export const sortKeys = (p: Refs<Pack>): Expression<string | number>[] => [p.id, p.title];
export const filters: Parameters<Query<Pack>['where']>[0][] = [{ id: 1 }, (p) => p.id.eq(1)];
// @ts-expect-error a measure is no field
from(Sticker).where({ revenue: 1 });
// @ts-expect-error nor is a relation
from(Sticker).where({ pack: undefined });

from(Pack).orderByField('title', 'asc', ['title', 'id']);
// @ts-expect-error a misspelt name among the allowed ones
from(Pack).orderByField('title', 'asc', ['titel']);

// Writes
await repo.insert(Pack, { title: 'Cats', slug: 'cats' });
await repo.insert(Sticker, { packId: 1, price: '1.50', createdAt: sql`now()` });
await repo.insert(Author, { name: 'Ann', extra: { any: 'json' }, tags: ['a'] });
await repo.update(Book, 1n, (b) => ({ copies: b.copies.plus(1) }));
await repo.upsert(
  Book,
  { title: 'A' },
  { on: ['title'], update: (stored, incoming) => ({ copies: stored.copies.plus(incoming.copies) }) },
);
expectTypeOf(await repo.insertAll(Pack, [])).toEqualTypeOf<number>();
expectTypeOf(await repo.insertAll(Pack, [], { returning: true })).toEqualTypeOf<Row<Pack>[]>();
expectTypeOf(
  await repo.deleteAll(
    from(Pack).select((p) => p.id),
    { returning: true },
  ),
).toEqualTypeOf<number[]>();
expectTypeOf(
  await repo.update(changeset(Pack, pack, {}, ['title']).validate('title', (title) => title.trim())),
).toEqualTypeOf<Row<Pack> | null>();
expectTypeOf(await repo.batch([from(Pack).select((p) => p.id), sql<{ n: string }>``])).toEqualTypeOf<
  [number[], { n: string }[]]
>();
expectTypeOf(await repo.all(rowsOf(Pack, sql``))).toEqualTypeOf<Row<Pack>[]>();
// @ts-expect-error a required field is missing
await repo.insert(Pack, { title: 'Cats' });
// @ts-expect-error a field that is not nullable
await repo.update(Pack, 1, { title: null });
// @ts-expect-error a measure cannot be written
await repo.insert(Sticker, { packId: 1, price: '1', revenue: 1 });
// @ts-expect-error a key of the wrong type
await repo.get(Pack, '1');
// @ts-expect-error only fields can be permitted
changeset(Pack, {}, ['stickers']);
// @ts-expect-error Cube has no writes
void cube.insert;
