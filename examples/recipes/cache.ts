// A cache with expiry on Keyv, in the same database, from which a row is evicted when it changes.
import { KeyvPostgres } from '@keyv/postgres';
import { from, sql, type Repo } from 'cubeorm';
import { watch } from 'cubeorm/live';
import { Keyv } from 'keyv';
import { Pack } from '../stickers/entities/index.js';

/** Keyv stores JSON, so this holds no Date, bigint or instance. */
export interface PackCard {
  title: string;
  stickers: number;
}

/** Cards by the id of their pack. */
export interface CardCache {
  get(id: number): Promise<PackCard | null>;
  /** Deletes expired entries, which Keyv does only when one is read. Call it now and then. */
  sweep(): Promise<number>;
  close(): Promise<void>;
}

/** A change to a pack evicts its card. A change to its stickers shows after `ttl` milliseconds. */
export async function openCardCache(repo: Repo, url: string, ttl: number): Promise<CardCache> {
  // An unlogged table is faster to write, and is emptied by a crash.
  const store = new KeyvPostgres({ uri: url, table: 'cache', useUnloggedTable: true });
  const cards = new Keyv<PackCard>({ store, namespace: 'cards', ttl });
  // The cache outlives the process, so the watcher has a name. It calls the store, as Keyv would hide a failure
  // that the watcher should retry.
  const eviction = await watch(repo, Pack, ({ id }) => store.delete(`cards:${id}`), {
    name: 'card-cache',
    onGap: () => store.clear(),
  });
  return {
    async get(id) {
      const cached = await cards.get(String(id));
      if (cached) return cached;
      const card = await repo.first(
        from(Pack)
          .where({ id })
          .select((p) => ({ title: p.title, stickers: p.stickers.id.count() })),
      );
      if (card) await cards.set(String(id), card);
      return card;
    },
    sweep: () => repo.execute(sql`DELETE FROM cache WHERE (value::json ->> 'expires')::bigint < ${Date.now()}`),
    async close() {
      await eviction.stop();
      await cards.disconnect();
    },
  };
}
