// Change capture by logical replication: whole rows as entities, in commit order, with no trigger.
import { decodeRow, sql, type Repo, type Row } from 'cubeorm';
import { LogicalReplicationService, PgoutputPlugin, type Pgoutput } from 'pg-logical-replication';
import { Sticker } from '../stickers/entities/index.js';

/** A row after an insert or an update, or before a delete. */
export type StickerChange = { op: 'insert' | 'update' | 'delete'; sticker: Row<Sticker> } | { op: 'truncate' };

/** A running capture. `ended` rejects if the handler throws or the connection is lost: start it again then. */
export interface Capture {
  readonly ended: Promise<void>;
  stop(): Promise<void>;
}

const NAME = 'sticker_changes';

/** Run once, on a server with `wal_level = logical`. From then on the server keeps what has not been handled. */
export async function setUpCapture(repo: Repo): Promise<void> {
  // Otherwise a delete has only the key, and an update lacks the large values that it left alone.
  await repo.execute(sql`ALTER TABLE stickers REPLICA IDENTITY FULL`);
  await repo.execute(sql`CREATE PUBLICATION ${sql.identifier(NAME)} FOR TABLE stickers`);
  await repo.execute(sql`SELECT pg_create_logical_replication_slot(${NAME}, 'pgoutput')`);
}

/** Leaves values as text, for the entity's own codecs, and counts the transactions that have arrived. */
class TextPlugin extends PgoutputPlugin {
  begun = 0;

  override parse(buffer: Buffer): Pgoutput.Message {
    const message = super.parse(buffer);
    if (message.tag === 'begin') this.begun++;
    if (message.tag === 'relation') for (const column of message.columns) column.parser = String;
    return message;
  }
}

function changeOf(message: Pgoutput.Message): StickerChange | undefined {
  if (message.tag === 'truncate') return { op: 'truncate' };
  if (message.tag === 'delete') return { op: 'delete', sticker: decodeRow(Sticker, message.old ?? {}) };
  if (message.tag !== 'insert' && message.tag !== 'update') return undefined;
  return { op: message.tag, sticker: decodeRow(Sticker, message.new) };
}

/** The library confirms one byte more than it is given, which could skip a commit that starts just there. */
function byteBefore(lsn: string): string {
  const [high, low] = lsn.split('/').map((half) => BigInt(`0x${half}`)) as [bigint, bigint];
  const position = (high << 32n) + low - 1n;
  return `${(position >> 32n).toString(16)}/${BigInt.asUintN(32, position).toString(16)}`;
}

/** Calls the handler for each change, at least once: a transaction is confirmed only when all of it is handled. */
export function captureStickers(url: string, handle: (change: StickerChange) => unknown): Capture {
  const service = new LogicalReplicationService(
    { connectionString: url, options: '-c DateStyle=ISO' },
    { acknowledge: { auto: false, timeoutSeconds: 0 }, flowControl: { enabled: true } },
  );
  const plugin = new TextPlugin({ protoVersion: 1, publicationNames: [NAME] });
  let [handled, confirmed] = [0, '0/0'];
  const confirm = (lsn: string): Promise<boolean> => service.acknowledge((confirmed = lsn));

  service.on('data', async (_: string, message: Pgoutput.Message) => {
    const change = changeOf(message);
    if (change) await handle(change);
    if (message.tag !== 'commit') return;
    handled++;
    await confirm(byteBefore(message.commitEndLsn!));
  });
  // While nothing waits, the writes to other tables are confirmed too, or the server would keep its log for ever.
  service.on('heartbeat', (lsn: string) => void confirm(handled === plugin.begun ? byteBefore(lsn) : confirmed));

  const stop = async (): Promise<void> => void (await service.stop());
  const ended = new Promise<void>((resolve, reject) => {
    service.on('error', (error: Error) => {
      reject(error);
      // At once, as the library would go on to the next message.
      void stop();
    });
    service.subscribe(plugin, NAME).then(() => resolve(), reject);
  });
  return { ended, stop };
}
