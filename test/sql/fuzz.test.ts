import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CubeormError, loadQueries, sql } from 'cubeorm';
import fc from 'fast-check';
import { loadModule, scanSync } from 'libpg-query';
import { afterAll, expect, test } from 'vitest';
import { useDatabase } from '../support/database.js';
import { fuzzRuns } from '../support/fuzz.js';

const { repo } = await useDatabase();
await loadModule();
const folder = mkdtempSync(join(tmpdir(), 'cubeorm-fuzz-'));
afterAll(() => rmSync(folder, { recursive: true }));

function load(content) {
  writeFileSync(join(folder, 'q.sql'), content);
  return loadQueries(join(folder, 'q.sql'));
}

/** What `work` gives, or `undefined` if it is refused. */
function orRefused(work) {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof CubeormError)) throw error;
  }
}

const PIECES = [
  ...[' :a ', '(:a)', ' :é ', '::a', ' ', '\n', '\r', ';', 'x', '€', '😀', '1 ', '\\', '*', '/', '-', '--', '/*', '*/'],
  ...["'", "''", "E'", "e'", "'\n'", "\\'", "U&'", '"', '$', '$$', '$x$', '$€$', "E'x'\n'\\' :a '"],
];
const soup = (pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 12 }).map((all) => all.join(''));

// Unlike the server, this build of the scanner does not carry a string on across a comment.
const STRING_ACROSS_COMMENT = /'\s*--[^]*[\n\r]\s*'/;

/** The tokens that Postgres's own scanner finds, or nothing where it refuses the text. */
function tokensOf(text) {
  if (STRING_ACROSS_COMMENT.test(text)) return undefined;
  try {
    return scanSync(text).tokens;
  } catch {
    return undefined;
  }
}

test("named parameters are where Postgres's scanner finds a colon and a name", () => {
  const property = fc.property(soup(PIECES), (text) => {
    const tokens = tokensOf(text);
    if (!tokens) return void orRefused(() => sql.named(text, { a: 1 }));
    const names = tokens.flatMap((token, at) => (token.text === ':' ? tokens[at + 1].text : []));
    const { strings, values } = sql.named(text, Object.fromEntries(names.map((name) => [name, name])));
    expect(values).toEqual(names);
    expect(strings.reduce((whole, piece, at) => `${whole}:${values[at - 1]}${piece}`)).toBe(text);
  });
  fc.assert(property, fuzzRuns(1000));
});

const inner = soup([':a', "'", '"', '\\', '$$', '--', '/*', '*/', ';', '\n', '\n-- name: no\n', 'é', ' ']);
const doubled = (text) => text.replaceAll("'", "''");

/** A text expression, with the value that it must have. */
const expression = fc.oneof(
  inner.map((value) => [`'${doubled(value)}'`, value]),
  inner.map((value) => [`E'${value.replace(/['\\]/g, '\\$&')}'`, value]),
  inner.map((value) => [`E'' -- :a\n '${value.replace(/['\\]/g, '\\$&')}'`, value]),
  inner.map((value) => [`$€$${value}$€$`, value]),
  inner.map((value) => [`/* ${value.replace(/\/\*|\*\//g, '')} /* :a */ */ :given::text`, 'given']),
);
const ending = fc.constantFrom('', ';', ' ;; ', '; -- done', ' -- done\n;', " /* it's */ ; /* done */");

test('each query of a file, however it is saved, gives its own value on Postgres', async () => {
  const saved = fc.constantFrom(
    (text) => text,
    (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`,
    (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  );
  const bodies = fc.array(fc.tuple(expression, ending), { minLength: 1, maxLength: 4 });
  const property = fc.asyncProperty(bodies, saved, async (queries, save) => {
    const file = queries.map(([[text], end], at) => `-- name: q${at}\nSELECT ${text}${end}\n`).join('');
    const loaded = Object.values(load(save(file)));
    const nested = loaded.map((query, at) => sql`(${query(queries[at][0][1] === 'given' ? { given: 'given' } : {})})`);
    expect(await repo.one(sql`SELECT ARRAY[${sql.list(nested)}] AS values`)).toEqual({
      values: queries.map(([[, value]]) => value),
    });
  });
  await fc.assert(property, fuzzRuns(50));
});

test("a file is split where Postgres's scanner finds a marker, and loses no token, or is refused", () => {
  const pieces = [...PIECES.filter((piece) => !/:[aé]|\r/.test(piece)), '\n-- name: b\n', '\n-- name c\n', ' SELECT '];
  const property = fc.property(soup(pieces), (text) => {
    const file = `-- name: a\nSELECT ${text}`;
    const [queries, tokens] = [orRefused(() => load(file)), tokensOf(file)];
    if (!queries || !tokens) return;
    const isCode = (token) => !token.tokenName.endsWith('COMMENT') && token.text !== ';';
    const expected = {};
    let section;
    for (const token of tokens) {
      if (token.text.startsWith('-- name: ')) expected[token.text.slice(9)] = section = [];
      else if (isCode(token)) section.push(token.text);
    }
    const codeOf = (query) =>
      tokensOf(query().strings[0])
        .filter(isCode)
        .map((token) => token.text);
    expect(Object.fromEntries(Object.entries(queries).map(([name, query]) => [name, codeOf(query)]))).toEqual(expected);
  });
  fc.assert(property, fuzzRuns(200));
});

test('any bytes, text or values give queries or a CubeormError', () => {
  const property = fc.property(fc.uint8Array(), fc.string({ unit: 'binary' }), fc.anything(), (bytes, text, values) => {
    orRefused(() => load(bytes));
    orRefused(() => repo.toSql(load(`-- name: a\n${text} :a`).a(values)));
    orRefused(() => repo.toSql(sql.named(`${text} :a`, { a: values })));
    orRefused(() => sql.named(values));
  });
  fc.assert(property, fuzzRuns(60));
});
