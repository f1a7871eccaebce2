import { DatabaseError } from '../../connection/database-error.js';
import type { Database } from '../../connection/database.js';
import type { CallOptions } from '../../connection/options.js';
import type { Result, Statement } from '../../connection/statement.js';
import { headStatement, pageStatement, type Head } from './change-queries.js';
import type { Change } from './events.js';
import type { Interest } from './interest.js';
import type { Horizon, Position, Round } from './position.js';

// The table swings between empty and large faster than its statistics follow. A plan made for the empty one would scan
// or sort the whole backlog for each page.
const USE_INDEXES: Statement = {
  text: `SELECT set_config(name, 'off', true) FROM unnest('{enable_seqscan,enable_sort,jit}'::text[]) AS name`,
  readOnly: true,
};

const FORGET_THE_FUTURE = `
WITH now AS (SELECT pg_snapshot_xmax(pg_current_snapshot()) AS next),
  changes AS (DELETE FROM cubeorm_live.changes USING now WHERE feed = $1 AND xid >= next),
  marks AS (DELETE FROM cubeorm_live.marks WHERE feed = $1),
  feed AS (UPDATE cubeorm_live.feeds SET pruned_xid = '0' FROM now WHERE id = $1 AND pruned_xid >= next)
UPDATE cubeorm_live.watchers SET position = NULL WHERE feed = $1`;

/** The feed is no longer there. */
export class Uninstalled extends Error {}

/** The changes of one feed, as one watcher reads them. No connection is held between calls. */
export class ChangeLog {
  /** For the statements from now on. */
  call: CallOptions = {};

  constructor(
    private readonly database: Database,
    readonly feed: number,
    private readonly interest: Interest,
  ) {}

  /** The state of the feed, and what has been committed since `seen`. */
  async head(seen?: Horizon): Promise<Head> {
    const [, head] = await this.run(USE_INDEXES, headStatement(this.feed, this.interest, seen));
    if (head!.rows.length === 0) throw new Uninstalled();
    return head!.rows[0] as Head;
  }

  /** The next changes of a round. How far pruning has come is read afterwards, so that no loss goes unseen. */
  async page(seen: Horizon, round: Round): Promise<{ changes: Change[]; prunedXid: string }> {
    const [, page, pruned] = await this.run(USE_INDEXES, pageStatement(this.feed, this.interest, seen, round), {
      text: 'SELECT pruned_xid FROM cubeorm_live.feeds WHERE id = $1',
      values: [String(this.feed)],
      read: ([xid]) => xid,
      readOnly: true,
    });
    if (pruned!.rows.length === 0) throw new Uninstalled();
    return { changes: page!.rows as Change[], prunedXid: pruned!.rows[0] as string };
  }

  /** A named watcher's position, which is `start` if the name is new, and `null` if the database was rewound. */
  async claim(name: string, start: Position): Promise<Position | null> {
    const [stored] = await this.run({
      text: `INSERT INTO cubeorm_live.watchers AS w (feed, name, position) VALUES ($1, $2, $3)
        ON CONFLICT (feed, name) DO UPDATE SET position = w.position RETURNING position`,
      values: [String(this.feed), name, JSON.stringify(start)],
      read: ([json]) => JSON.parse(json ?? 'null') as unknown,
    });
    return stored!.rows[0] as Position | null;
  }

  /** Stores a named watcher's position. */
  async save(name: string, position: Position): Promise<void> {
    const text = 'UPDATE cubeorm_live.watchers SET position = $3 WHERE feed = $1 AND name = $2';
    await this.run({ text, values: [String(this.feed), name, JSON.stringify(position)] });
  }

  /** The horizon of this moment. Transaction ids from another server would hide changes, so they are cleared first. */
  async now(): Promise<Horizon> {
    const head = await this.head();
    if (!head.isRewound) return head.horizon;
    await this.run({ text: FORGET_THE_FUTURE, values: [String(this.feed)] });
    return (await this.head()).horizon;
  }

  private async run(...statements: Statement[]): Promise<Result[]> {
    try {
      return await this.database.use((session, call) => session.runAll(statements, call), this.call);
    } catch (error) {
      const isGone = error instanceof DatabaseError && ['42P01', '3F000'].includes(error.sqlState);
      throw isGone ? new Uninstalled() : error;
    }
  }
}
