import type { Session } from '../../connection/session.js';
import type { Step } from '../files/migration-file.js';
import { execute, select, StatementError } from '../session.js';

const NAME = String.raw`(?:(?:"[^"]*")+|[^\s"(.]+)`;
const CREATE = new RegExp(
  String.raw`^CREATE\s+(?:UNIQUE\s+)?INDEX\s+CONCURRENTLY\s+(?:IF\s+NOT\s+EXISTS\s+)?(?:(${NAME})\s+)??` +
    String.raw`ON\s+(?:ONLY\s+)?(${NAME}(?:\.${NAME})?)`,
  'i',
);

/** A concurrent build that stops leaves an invalid index. It slows or refuses writes, and blocks the next attempt. */
export async function dropInvalidIndex(session: Session, step: Step): Promise<void> {
  const [, index = null, table] = CREATE.exec(step.code) ?? [];
  if (table === undefined) return;
  const leftovers = await select<{ name: string }>(
    session,
    `SELECT indexrelid::regclass::text AS name FROM pg_index JOIN pg_class c ON c.oid = indexrelid
      WHERE NOT indisvalid AND indrelid = to_regclass($1) AND ($2::text IS NULL OR relname = (parse_ident($2))[1]::name)
        AND indrelid NOT IN (SELECT relid FROM pg_stat_progress_create_index WHERE relid IS NOT NULL)`,
    [table, index],
  );
  for (const { name } of leftovers) await execute(session, `DROP INDEX CONCURRENTLY ${name}`);
}

/** Whether a step that was in doubt failed only because its first attempt went through. */
export function wasDoneAlready(step: Step, error: unknown): boolean {
  if (!(error instanceof StatementError)) return false;
  if (CREATE.test(step.code)) return error.sqlState === '42P07';
  return /^DROP\s+INDEX\b/i.test(step.code) && error.sqlState === '42704';
}
