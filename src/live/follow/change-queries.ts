import type { Statement } from '../../connection/statement.js';
import { arrayLiteral, quoteQualified } from '../../sql/quote.js';
import type { Change, RecordedRow } from './events.js';
import type { Interest } from './interest.js';
import type { Horizon, Round } from './position.js';
import { ROW_TRIGGER_OF_F } from '../record/trigger-sql.js';

/** The most changes that a watcher holds in memory. */
export const PAGE_SIZE = 250;

/** The state of a feed at one moment. */
export interface Head {
  readonly horizon: Horizon;
  /** The changes since the horizon that was asked about, if there are any. */
  readonly round: Round | null;
  readonly prunedXid: string;
  /** Whether it names transactions that this server has not run yet. */
  readonly isRewound: boolean;
  /** As in `pg_trigger.tgenabled`. */
  readonly trigger: string | null;
}

// The horizon ends at the newest recorded transaction, not at the snapshot's end. A crash can hand out later ids again.
const HEAD = `
SELECT json_build_object(
  'horizon', horizon,
  'round', (SELECT json_build_object('target', horizon, 'after', (min(seq) - 1)::text, 'last', max(seq)::text)
    FROM (SELECT seq FROM cubeorm_live.changes WHERE feed = f.id AND xid > $2::xid8
      UNION ALL SELECT seq FROM cubeorm_live.changes WHERE feed = f.id AND xid = ANY ($3::xid8[])) AS unseen
    HAVING count(*) > 0),
  'prunedXid', f.pruned_xid::text,
  'isRewound', greatest(through, $2::xid8) >= pg_snapshot_xmax(pg_current_snapshot()),
  'trigger', (SELECT tgenabled FROM pg_trigger WHERE tgrelid = to_regclass($4) AND tgname = ${ROW_TRIGGER_OF_F}))
FROM cubeorm_live.feeds f,
  LATERAL (SELECT greatest(f.pruned_xid,
    (SELECT xid FROM cubeorm_live.changes WHERE feed = f.id ORDER BY xid DESC LIMIT 1)) AS through OFFSET 0) AS newest,
  LATERAL (SELECT json_build_object('through', through::text, 'open',
    ARRAY(SELECT xid::text FROM pg_snapshot_xip(pg_current_snapshot()) AS xid WHERE xid < through)) AS horizon) AS now
WHERE f.id = $1`;

/** Gives a `Head`, or no row if the feed is gone. */
export function headStatement(feed: number, { entity }: Interest, seen: Horizon | undefined): Statement {
  const values = [String(feed), seen?.through ?? null, arrayLiteral(seen?.open ?? []), quoteQualified(entity.table!)];
  return { text: HEAD, values, read: ([json]) => JSON.parse(json!) as Head, readOnly: true };
}

/** Gives the next `Change`s of a round. */
export function pageStatement(feed: number, { filter }: Interest, seen: Horizon, round: Round): Statement {
  const values: string[] = [];
  const bind = (value: string, cast: string): string => `$${values.push(value)}::${cast}`;
  const includes = ({ through, open }: Horizon): string =>
    `(xid <= ${bind(through, 'xid8')} AND xid <> ALL (${bind(arrayLiteral(open), 'xid8[]')})) IS TRUE`;
  // Values are compared as their type, since equal ones may differ as text: 1.5 and 1.50.
  const matches = (row: string): string =>
    filter
      .map(({ field: { column, type }, text }) => {
        const value = `(${row} -> ${bind(column, 'text')})`;
        if (text === null) return `${value} = 'null'`;
        const isEqual = `(${value} #>> '{}')::${type.cast} = ${bind(text, type.cast)}`;
        return `CASE WHEN jsonb_typeof(${value}) = 'string' THEN ${isEqual} END`;
      })
      .join(' AND ') || 'true';
  const text = `SELECT seq, old_row, new_row, ${matches('old_row')}, ${matches('new_row')} FROM cubeorm_live.changes
    WHERE feed = ${bind(String(feed), 'integer')} AND seq > ${bind(round.after, 'bigint')} AND seq <= ${bind(round.last, 'bigint')}
      AND ${includes(round.target)} AND NOT (${includes(seen)})
    ORDER BY seq LIMIT ${PAGE_SIZE}`;
  const parse = (json: string | null | undefined): RecordedRow | null =>
    JSON.parse(json ?? 'null') as RecordedRow | null;
  const read: Statement['read'] = ([seq, oldRow, newRow, oldMatches, newMatches]): Change => ({
    seq: seq!,
    oldRow: parse(oldRow),
    newRow: parse(newRow),
    oldMatches: oldMatches === 't',
    newMatches: newMatches === 't',
  });
  return { text, values, read, readOnly: true };
}
