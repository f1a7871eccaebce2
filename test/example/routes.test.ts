import { once } from 'node:events';
import { connect } from 'node:net';
import { from, sql } from 'cubeorm';
import { expect, test, vi } from 'vitest';
import { Pack, Sale } from '../../examples/stickers/entities/index.js';
import { seed } from '../../examples/stickers/seed.js';
import { useExample } from './serve.js';

const { url, repo, stopCube } = await useExample();

async function get(path: string, init?: RequestInit) {
  const response = await fetch(url + path, init);
  return { status: response.status, body: await response.json() };
}

const ids = async (path: string) => (await get(path)).body.map((item) => item.id);
const range = (first: number, last: number) => Array.from({ length: last - first + 1 }, (_, n) => first + n);

const PERSIK = {
  id: 2,
  title: 'Persik',
  author: 'Bo',
  source_urls: {
    small: 'https://vk.com/images/store/stickers/2/preview1_296.jpg',
    large: 'https://vk.com/images/store/stickers/2/preview1_592.jpg',
  },
  showcase_url: 'https://vk.com/stickers/persik',
};

const STICKER_49 = {
  id: 49,
  pack_id: 2,
  source_urls: {
    thumb: 'https://vk.com/images/stickers/49/64.png',
    small: 'https://vk.com/images/stickers/49/128.png',
    medium: 'https://vk.com/images/stickers/49/256.png',
    large: 'https://vk.com/images/stickers/49/512.png',
  },
};

test('packs', async () => {
  expect((await get('/packs')).body.map((pack) => pack.showcase_url.split('/').at(-1))).toEqual([
    'spotty',
    'persik',
    'smilies',
    'fruitables',
  ]);
  expect([
    await ids('/packs?ids=3,2,3'),
    await ids('/packs?ids=1&ids=4'),
    await ids('/packs?ids=9,99999999999999999999'),
  ]).toEqual([[2, 3], [1, 4], []]);
  expect(await get('/packs/2')).toEqual({ status: 200, body: PERSIK });
  expect([await ids('/packs/1/stickers'), await ids('/packs/4/stickers')]).toEqual([range(1, 48), range(129, 168)]);
  expect((await get('/packs/2/stickers')).body[0]).toEqual(STICKER_49);
});

test('stickers', async () => {
  expect([await ids('/stickers'), await ids('/stickers?pack_ids=2,3')]).toEqual([range(1, 168), range(49, 128)]);
  expect(await get('/stickers/49')).toEqual({ status: 200, body: STICKER_49 });
  expect(await get('/stickers/49/pack')).toEqual({ status: 200, body: PERSIK });
});

test("the statistics from Cube equal Postgres's", async () => {
  const sold = sql`sales JOIN stickers s ON s.id = sticker_id JOIN packs p ON p.id = pack_id`;
  expect((await get('/stats/packs')).body).toEqual(
    await repo.all(sql`SELECT p.id, title, (SELECT count(*)::int FROM stickers WHERE pack_id = p.id) AS stickers,
      sum(quantity)::int AS units_sold, sum(amount)::float8 AS revenue FROM ${sold} GROUP BY 1 ORDER BY 1`),
  );
  expect((await get('/stats/countries')).body).toEqual(['BR', 'DE', 'IN', 'JP', 'US']);
  expect((await get('/stats/months')).body.at(-1)).toBe('2025-12-01T00:00:00.000Z');
  expect((await get('/stats/revenue-by-month')).body.rows).toHaveLength(12);
  expect((await get('/stats/top-packs?country=JP&pack_ids=1,2&from=2025-03&to=2025-04')).body.rows).toEqual(
    await repo.all(sql`SELECT title, sum(amount)::float8 AS revenue FROM ${sold}
      WHERE country = 'JP' AND p.id < 3 AND sold_at >= '2025-03-01' AND sold_at < '2025-05-01' GROUP BY 1 ORDER BY 2 DESC`),
  );
});

test.each([
  '/nope',
  '/packs/5',
  '/packs/0',
  '/packs/-1',
  '/packs/1.5',
  '/packs/abc',
  '/packs/%00',
  '/packs/%E0%A4%A',
  '/packs/2147483648',
  '/packs/5/stickers',
  '/stickers/169',
  '/stickers/169/pack',
  '/stickers/1e2',
  '/stats',
  '/..%2fpackage.json',
])('%s is not found', async (path) => expect(await get(path)).toEqual({ status: 404, body: { error: 'not found' } }));

test('there are no writes', async () => {
  for (const method of ['POST', 'PUT', 'DELETE'])
    expect((await get('/packs/1', { method, body: '{' })).status).toBe(404);
});

test.each([
  '/packs?ids=',
  '/packs?ids=a',
  '/packs?ids=1,,2',
  '/packs?ids=1,',
  '/packs?ids=-1',
  '/packs?ids=1.0',
  '/packs?ids=%00',
  '/packs?ids=%',
  "/stickers?pack_ids=1'--",
  `/stickers?pack_ids=${range(1, 1001)}`,
  '/stats/top-packs?from=2025-13',
  '/stats/revenue-by-month?country=%00',
])('a malformed parameter gives 400: %#', async (path) =>
  expect(await get(path)).toEqual({ status: 400, body: { error: expect.stringContaining('must be') } }),
);

test.each([
  'GET /packs HTTP/1.1\r\nHost: [',
  'GET //[ HTTP/1.1\r\nHost: x',
  'OPTIONS * HTTP/1.1\r\nHost: x',
  'TRACE /packs HTTP/1.1\r\nHost: x',
  'nonsense',
])('the odd request %j gives no 500', async (head) => {
  const socket = connect(Number(new URL(url).port), '127.0.0.1');
  socket.write(`${head}\r\nConnection: close\r\n\r\n`);
  expect(String((await once(socket, 'data'))[0])).toMatch(/^HTTP\/1.1 4\d\d/);
  socket.destroy();
});

test('seeding again changes nothing, and new rows get new ids', async () => {
  await seed(repo);
  expect(await repo.count(from(Sale))).toBe(5000);
  expect((await repo.insert(Pack, { title: 'New', slug: 'new' })).id).toBe(5);
  expect(await get('/packs/5/stickers')).toEqual({ status: 200, body: [] });
});

test('without Cube, the statistics are unavailable and the catalogue goes on', async () => {
  vi.spyOn(console, 'error').mockImplementation(() => {});
  await stopCube();
  expect([(await get('/stats/packs')).status, (await get('/packs')).status]).toEqual([503, 200]);
});
