import { sql } from 'cubeorm';
import { startPostgres } from 'cubeorm/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Pack, Sticker } from '../../stickers/entities/index.js';
import { openCardCache } from '../cache.js';
import { createStore, eventually, useServer } from './support.js';

const HOUR = 3_600_000;
const { repo, url } = useServer(await startPostgres());
await createStore(repo);
const [cats, dogs] = await repo.insertAll(
  Pack,
  [
    { title: 'Cats', slug: 'cats' },
    { title: 'Dogs', slug: 'dogs' },
  ],
  { returning: true },
);

test('a card is served from the cache until it expires, and expired ones are swept', async () => {
  const cache = await openCardCache(repo, url, HOUR);
  onTestFinished(() => cache.close());
  await Promise.all([cache.get(cats!.id), cache.get(dogs!.id)]);
  await repo.insert(Sticker, { packId: cats!.id, price: '1' });
  expect(await cache.get(cats!.id)).toEqual({ title: 'Cats', stickers: 0 });
  expect(await cache.sweep()).toBe(0);

  vi.setSystemTime(Date.now() + 2 * HOUR);
  onTestFinished(() => void vi.useRealTimers());
  expect(await cache.get(cats!.id)).toEqual({ title: 'Cats', stickers: 1 });
  expect(await cache.sweep()).toBe(1);
  expect(await repo.all(sql`SELECT key FROM cache`)).toEqual([{ key: `cards:${cats!.id}` }]);
  expect(await cache.get(999)).toBeNull();
});

test('a change to a pack evicts its card, even one made while the app was down', async () => {
  const before = await openCardCache(repo, url, HOUR);
  expect(await before.get(dogs!.id)).toMatchObject({ title: 'Dogs' });
  await before.close();
  await repo.update(Pack, dogs!.id, { title: 'Puppies' });
  const after = await openCardCache(repo, url, HOUR);
  onTestFinished(() => after.close());
  await eventually(async () => expect(await after.get(dogs!.id)).toMatchObject({ title: 'Puppies' }));
});
