import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { from, loadQueries, rowsOf, sql } from 'cubeorm';
import { afterAll, describe, expect, test } from 'vitest';
import { failureOf, useDatabase } from '../support/database.js';
import { SHOP_SQL } from '../support/shop-data.js';
import { Pack } from '../support/shop.js';

const { repo, connect } = await useDatabase(SHOP_SQL);

describe('the sql tag', () => {
  test('nests, and keeps values and names as text', async () => {
    const name = 'a"; DROP TABLE packs; --';
    const rows = sql`VALUES ${sql.values([
      [1, "it's"],
      [2, null],
    ])}`;
    const query = sql`SELECT text AS ${sql.identifier(name)} FROM (${rows}) v (n, text) WHERE n IN (${sql.list([1, 3])}) ${sql.unsafe('LIMIT 5')}`;
    expect(repo.toSql(query)).toEqual({
      text: 'SELECT text AS "a""; DROP TABLE packs; --" FROM (VALUES ($1, $2), ($3, $4)) v (n, text) WHERE n IN ($5, $6) LIMIT 5',
      values: ['1', "it's", '2', null, '1', '3'],
    });
    expect(await repo.all(query)).toEqual([{ [name]: "it's" }]);
  });

  test('sends and reads common types', async () => {
    const row = {
      n: 2n ** 60n,
      at: new Date(5),
      list: [
        [1, null],
        [3, 4],
      ],
      doc: { a: [1] },
      bytes: Buffer.from('hi'),
      price: '0.10',
    };
    expect(
      await repo.one(
        sql`SELECT ${row.n}::bigint n, ${row.at}::timestamptz "at", ${row.list}::int[] list, ${row.doc}::jsonb doc, ${row.bytes}::bytea bytes, ${row.price}::numeric price`,
      ),
    ).toEqual(row);
  });

  test('takes a query as a subquery', async () => {
    const anns = from(Pack)
      .where({ author: 'Ann' })
      .select((p) => p.id);
    expect(
      await repo.one(sql`SELECT count(*)::int AS n FROM stickers WHERE price > ${0} AND pack_id IN ${anns}`),
    ).toEqual({ n: 2 });
  });

  test('named parameters skip casts, quotes and comments', async () => {
    const text = `SELECT :n::int + :n AS "a:b", ':no' || E'\\':no' || $x$:no$x$ AS t /* :no /* :no */ :no */ -- :no`;
    expect(await repo.one(sql.named(text, { n: 2 }))).toEqual({ 'a:b': 4, t: ":no':no:no" });
  });

  test.each([
    [() => sql('SELECT 1'), /sql is a template tag/],
    [() => sql(JSON.parse('["SELECT 1"]')), /sql is a template tag/],
    [() => sql`SELECT ${undefined}`, /Value 1 of an sql fragment is undefined/],
    [
      () => repo.toSql(sql`SELECT ${1}, ${Promise.resolve()}`),
      /Value 2 of an sql fragment is an object that cannot be sent/,
    ],
    [() => repo.toSql(sql`SELECT ${sql.list(Array(70_000).fill(1))}`), /at most 65535 values/],
    [() => sql.list([]), /= ANY/],
    [() => sql.values([[1], [1, 2]]), /same length/],
    [() => sql.identifier(''), /non-empty string/],
    [() => sql.named('SELECT :toString', {}), /:toString has no value/],
    [() => sql.named('SELECT :a', { a: 1, b: 2 }), /no parameter "b"/],
  ])('refuses misuse: %#', (build, message) => expect(build).toThrow(message));
});

test('rows can be read as entities, and ambiguous or missing columns are errors', async () => {
  const pack = await repo.one(rowsOf(Pack, sql`SELECT 0 AS other, slug, author, title, id FROM packs WHERE id = 2`));
  expect([pack, pack instanceof Pack]).toEqual([await repo.get(Pack, 2), true]);
  expect((await failureOf(repo.all(rowsOf(Pack, sql`SELECT id, title FROM packs`)))).message).toMatch(
    /also needs: author, slug/,
  );
  expect((await failureOf(repo.all(sql`SELECT * FROM packs, stickers`))).message).toMatch(/two columns named id/);
});

test('execute gives the affected rows, and takes only a fragment', async () => {
  expect(await repo.execute(sql`UPDATE packs SET title = title WHERE author = ${'Ann'}`)).toBe(2);
  expect(await failureOf(repo.execute('DROP TABLE packs'))).toMatchObject({ code: 'invalid_query' });
  for (const copy of [sql`COPY packs FROM STDIN`, sql`COPY packs TO STDOUT`]) {
    for (const run of [repo.execute(copy), repo.all(copy)].map(failureOf))
      expect((await run).message).toMatch(/insertAll|stream/);
  }
});

test('a batch is one round trip, and fails as one', async () => {
  let trips = 0;
  const counted = connect({ onQuery: () => trips++ });
  const title = (id) =>
    from(Pack)
      .where({ id })
      .select((p) => p.title);
  expect([await counted.batch([title(1), sql`SELECT 1 AS one`, title(2)]), trips]).toEqual([
    [['Cats'], [{ one: 1 }], ['Dogs']],
    1,
  ]);
  const error = await failureOf(counted.batch([sql`UPDATE packs SET title = 'Lost'`, sql`SELECT 1 / 0`, title(1)]));
  expect(error).toMatchObject({ condition: 'division_by_zero', sql: 'SELECT 1 / 0' });
  const [[pack]] = await counted.batch([from(Pack).where({ id: 1 }).preload({ stickers: true })]);
  expect([pack.title, pack.stickers.length]).toEqual(['Cats', 3]);
});

test('explain gives the plan; analyze runs it and undoes it', async () => {
  expect(await repo.explain(from(Pack).where({ id: 1 }))).toMatch(/Scan .*on packs t0/);
  const wipe = sql`DELETE FROM sales`;
  for (const plan of [
    await repo.explain(wipe, { analyze: true }),
    await repo.transaction(() => repo.explain(wipe, { analyze: true })),
  ])
    expect(plan).toMatch(/actual time/);
  expect(await repo.all(sql`TABLE sales`)).toHaveLength(10);
});

describe('a file of queries', () => {
  const folder = mkdtempSync(join(tmpdir(), 'cubeorm-queries-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  const load = (content) => (writeFileSync(join(folder, 'q.sql'), content), loadQueries(join(folder, 'q.sql')));
  const FILE = `-- Packs.\n-- name: byAuthor\nSELECT title FROM packs WHERE author = :author ORDER BY id; -- done\n\n-- name: odd\nSELECT 'é\n-- name: no' AS t;\n`;

  test.each([
    ['UTF-8', FILE],
    ['a BOM and CRLF', `\ufeff${FILE.replaceAll('\n', '\r\n')}`],
    ['UTF-16', Buffer.from(`\ufeff${FILE}`, 'utf16le')],
  ])('in %s becomes functions', async (_, content) => {
    const { byAuthor, odd, ...rest } = load(content);
    expect(await repo.all(sql`SELECT * FROM (${byAuthor({ author: 'Ann' })}) q`)).toEqual([
      { title: 'Cats' },
      { title: 'Empty' },
    ]);
    expect([await repo.one(odd()), rest]).toEqual([{ t: 'é\n-- name: no' }, {}]);
  });

  test.each([
    ['\nSELECT 1', /q.sql: Line 2 comes before any name/],
    ['-- name: a\nSELECT 1;\n-- name: a\nSELECT 2', /Line 3 repeats the name a/],
    ["-- name: a\nSELECT 'open", /The ' on line 2 is never closed/],
    ['-- name: a\n', /The query a is empty/],
    ['-- name: a\n; -- nothing', /The query a is empty/],
    [Buffer.from("-- name: a\nSELECT 'é'", 'latin1'), /is not UTF-8 text/],
  ])('with a mistake is refused: %#', (content, message) => expect(() => load(content)).toThrow(message));

  test.each([
    '-- name clear',
    '--name : clear',
    '-- Name = clear',
    '-- name; clear',
    '--- name: clear',
    '-- name：clear',
    '-- name clear-all :exec',
    '-- name clear(id)',
    '/* name: clear\n   Deletes every pack. */',
    '-- @name clear',
    '-- :name clear :! :n',
    '-- nmae: clear',
    '-- nam: clear',
    '-- nmae clear',
    '-- name_clear',
    '-- name clear all',
    '-- names: clear',
    '/* name: clear */',
    '/**\n * @name clear\n */',
    '- name: clear',
    '— name: clear',
    '# name: clear',
    'name: clear',
  ])('with the marker %j is refused, with or without a semicolon above', (marker) => {
    for (const end of [';', '', ' WHERE id IN (1)'])
      expect(() => load(`-- name: all\nSELECT * FROM packs${end}\n\n${marker}\n-- Why.\nDELETE FROM packs;`)).toThrow(
        /q.sql: Line 4 looks like a mistyped name, so what follows it would be part of all/,
      );
  });

  test.each([
    '-- name lookup\nSELECT 1',
    'SELECT 1,\n-- name column\n2',
    'SELECT 1 UNION\n-- name list\nSELECT 2',
    'SELECT 1;\n-- name of the pack is not needed\nSELECT 2',
    'INSERT INTO packs\n-- name only\nSELECT * FROM packs WHERE false; SELECT 1',
    'SELECT 1;\n-- names first\nSELECT 2',
    'SELECT 1;\n-- note: second\n-- same: again\nSELECT 2',
    'SELECT 1;\n-- -- name: old\n-- DELETE FROM packs;',
    'SELECT 1 -- name\n;',
    'SELECT 1; -- name change\nSELECT 2',
    'WITH one AS (SELECT 1)\n-- name lookup\nSELECT * FROM one',
    "SELECT '\nname: text\n'",
  ])('with the ordinary comment in %j runs', async (body) => {
    expect(await repo.execute(load(`-- name: a\n${body}`).a())).toBeGreaterThan(0);
  });
});
