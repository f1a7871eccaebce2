import { from, type Repo } from 'cubeorm';
import { Hono } from 'hono';
import { Pack, Sticker } from './entities/index.js';
import { packJson, stickerJson } from './json.js';
import { idList, notFound, pathId } from './parameters.js';

const packs = from(Pack).orderBy((p) => p.id.asc());
const stickers = from(Sticker).orderBy((s) => s.id.asc());

async function found<T>(lookup: Promise<T | null>): Promise<T> {
  const row = await lookup;
  if (row === null) throw notFound();
  return row;
}

/** Packs and stickers, from Postgres. */
export function catalogueRoutes(repo: Repo): Hono {
  return new Hono()
    .get('/packs', async (c) => {
      const ids = idList(c, 'ids');
      return c.json((await repo.all(ids ? packs.where((p) => p.id.in(ids)) : packs)).map(packJson));
    })
    .get('/packs/:id', async (c) => c.json(packJson(await found(repo.get(Pack, pathId(c))))))
    .get('/packs/:id/stickers', async (c) => {
      const pack = await found(repo.first(packs.where({ id: pathId(c) }).preload({ stickers: true })));
      return c.json(pack.stickers.map(stickerJson));
    })
    .get('/stickers', async (c) => {
      const ids = idList(c, 'pack_ids');
      return c.json((await repo.all(ids ? stickers.where((s) => s.packId.in(ids)) : stickers)).map(stickerJson));
    })
    .get('/stickers/:id', async (c) => c.json(stickerJson(await found(repo.get(Sticker, pathId(c))))))
    .get('/stickers/:id/pack', async (c) => {
      const pack = await found(repo.first(stickers.where({ id: pathId(c) }).select((s) => s.pack)));
      return c.json(packJson(pack));
    });
}
