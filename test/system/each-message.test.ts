// The network stalls, or is cut, at each protocol message of a call in turn.
import { Readable } from 'node:stream';
import { CubeormError, CubeRepo, from, Repo, sql } from 'cubeorm';
import { afterAll, describe, expect, test } from 'vitest';
import { startLocalShop } from '../cube/target.js';
import { collect } from '../support/database.js';
import { startMessageProxy, type Fault } from '../support/message-proxy.js';
import { Pack } from '../support/shop.js';

const shop = await startLocalShop();
const direct = new Repo(shop.databaseUrl);
afterAll(() => direct.close().then(shop.stop));

const LIMIT = 1500;
/** Far past any limit, and short of `checkoutTimeout`, so that only a hang fails. */
const HANG = 25_000;
const AT_ONCE = 30;
const NETWORK_CODES = ['timeout', 'aborted', 'connection_failed', 'connection_lost', 'unknown_outcome'];

const known = from(Pack)
  .where((p) => p.id.lte(2))
  .orderByField('id');
const withStickers = known.preload({ stickers: true });
const titles = known.select((p) => p.title);
let lastId = 1000;
const packs = (author: string, length: number) =>
  Array.from({ length }, () => ({ id: ++lastId, author, title: 'New', slug: `new-${lastId}` }));

const CALLS = {
  'a query with a preload': { run: (repo, limit) => repo.all(withStickers, limit) },
  'a write': { writes: 1, run: (repo, limit, mark) => repo.insert(Pack, packs(mark, 1)[0], limit).then(() => {}) },
  'a transaction': {
    writes: 2,
    run: (repo, limit, mark) =>
      repo.transaction(async () => {
        const [first, second, undone] = packs(mark, 3);
        await repo.insert(Pack, first);
        await repo.transaction(() => repo.insert(Pack, second));
        await repo.transaction(() => repo.insert(Pack, undone).then(() => Promise.reject())).catch(() => {});
      }, limit),
  },
  'a stream': { run: (repo, limit) => collect(repo.stream(titles, { batchSize: 1, ...limit })) },
  'a COPY': { writes: 3, run: (repo, limit, mark) => repo.insertAll(Pack, Readable.from(packs(mark, 3)), limit) },
  'a Cube query': { isCube: true, run: (cube, limit) => cube.all(titles, limit) },
  'a Cube stream': { isCube: true, run: (cube, limit) => collect(cube.stream(titles, { batchSize: 1, ...limit })) },
};

async function settled<T>(what: string, call: Promise<T>) {
  let timer;
  const hang = new Promise<never>((_, reject) => (timer = setTimeout(() => reject(new Error(`${what} hangs`)), HANG)));
  const [outcome] = await Promise.race([Promise.allSettled([call]), hang]).finally(() => clearTimeout(timer));
  return outcome;
}

describe.each(Object.entries(CALLS))('%s', (name, { run, writes = 0, isCube = false }: (typeof CALLS)[never]) => {
  async function attempt(fault: Fault, at: number, expected?: unknown) {
    const mark = `${name}, ${fault} at ${at}`;
    const proxy = await startMessageProxy(isCube ? shop.cubeUrl : shop.databaseUrl);
    proxy.faultAt = ({ index }) => (index === at ? fault : undefined);
    proxy.stallsCancels = at % 3 === 0;
    const repo = new (isCube ? CubeRepo : Repo)({ url: proxy.url, poolSize: 1 });
    try {
      const limit = !fault ? {} : at % 2 ? { timeout: LIMIT } : { signal: AbortSignal.timeout(LIMIT) };
      const outcome = await settled(mark, run(repo, limit, mark));
      const messages = proxy.count;
      proxy.faultAt = () => undefined;
      expect((await settled(`After ${mark}, a query`, repo.all(titles))).value, mark).toHaveLength(2);
      await settled(`After ${mark}, close`, repo.close());
      await proxy.deliver();
      const stored = await direct.count(from(Pack).where({ author: mark }));
      if (outcome.status === 'fulfilled') {
        if (fault) expect(outcome.value, mark).toEqual(expected);
        expect(stored, mark).toBe(writes);
      } else {
        expect(outcome.reason, mark).toBeInstanceOf(CubeormError);
        expect(NETWORK_CODES, mark).toContain(outcome.reason.code);
        expect(outcome.reason.code === 'unknown_outcome' ? [0, writes] : [0], mark).toContain(stored);
      }
      return { messages, value: outcome.value };
    } finally {
      proxy.stop();
    }
  }

  test.each(['cut', 'stall'] as const)('survives a %s at each message', { timeout: 300_000 }, async (fault) => {
    const { messages, value } = await attempt(undefined, fault.length);
    expect(messages).toBeGreaterThan(20);
    let next = 0;
    const work = async () => {
      while (next < messages) await attempt(fault, next++, value);
    };
    await Promise.all(Array.from({ length: fault === 'cut' ? 2 : AT_ONCE }, work));
    const open = sql`SELECT FROM pg_stat_activity WHERE datname = current_database() AND state LIKE 'idle in%'`;
    await expect.poll(() => direct.all(open), { timeout: HANG }).toEqual([]);
  });
});
