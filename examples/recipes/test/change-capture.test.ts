import { sql } from 'cubeorm';
import { expect, onTestFinished, test } from 'vitest';
import { startSystemPostgres } from '../../../test/support/system-postgres.js';
import { Pack, Sticker } from '../../stickers/entities/index.js';
import { captureStickers, setUpCapture, type StickerChange } from '../change-capture.js';
import { createStore, eventually, useServer } from './support.js';

const { repo, url } = useServer(await startSystemPostgres({ settings: { wal_level: 'logical', datestyle: 'German' } }));
await createStore(repo);
await setUpCapture(repo);
const { id: packId } = await repo.insert(Pack, { title: 'Cats', slug: 'cats' });

const slotIs = (condition: string): Promise<void> =>
  eventually(async () =>
    expect(await repo.all(sql`SELECT FROM pg_replication_slots WHERE ${sql.unsafe(condition)}`)).toHaveLength(1),
  );

async function allConfirmed(): Promise<void> {
  const { lsn } = await repo.one(sql<{ lsn: string }>`SELECT pg_current_wal_flush_lsn()::text AS lsn`);
  await slotIs(`confirmed_flush_lsn >= '${lsn}'`);
}

function capture(): StickerChange[] {
  const changes: StickerChange[] = [];
  const running = captureStickers(url, (change) => changes.push(change));
  onTestFinished(async () => {
    await allConfirmed();
    await Promise.all([running.stop(), running.ended]);
    await slotIs('NOT active');
  });
  return changes;
}

test('committed changes arrive as the entities that the repo reads', async () => {
  const changes = capture();
  const inserted = await repo.insert(Sticker, { packId, price: '19.90' });
  await repo.execute(sql`BEGIN; UPDATE stickers SET price = 0; ROLLBACK`);
  const updated = await repo.update(Sticker, inserted.id, { animated: true });
  await repo.delete(Sticker, inserted.id);
  await repo.execute(sql`TRUNCATE stickers CASCADE`);
  await eventually(() => expect(changes).toHaveLength(4));
  expect(changes).toStrictEqual([
    { op: 'insert', sticker: inserted },
    { op: 'update', sticker: updated },
    { op: 'delete', sticker: updated },
    { op: 'truncate' },
  ]);
});

test('after a handler fails, the next capture starts at that transaction', async () => {
  for (const price of ['1', '2', '3']) await repo.insert(Sticker, { packId, price });
  const failing = captureStickers(url, (change) => {
    if (change.op === 'insert' && change.sticker.price === '2') throw new Error('the index is down');
  });
  await expect(failing.ended).rejects.toThrow('the index is down');
  await slotIs('NOT active');
  const changes = capture();
  await eventually(() =>
    expect(changes.slice(-2)).toMatchObject([{ sticker: { price: '2' } }, { sticker: { price: '3' } }]),
  );
});

test('writes to other tables do not make the server keep its log', async () => {
  const changes = capture();
  await repo.insert(Pack, { title: 'Dogs', slug: 'dogs' });
  await allConfirmed();
  expect(changes).toEqual([]);
});
