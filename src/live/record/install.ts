import { randomInt } from 'node:crypto';
import { DatabaseError } from '../../connection/database-error.js';
import type { Repo } from '../../repo/repo.js';
import type { EntityModel, FieldModel } from '../../schema/model/model.js';
import { CubeormError } from '../../ground/errors.js';
import { sql } from '../../sql/fragment.js';
import { quoteQualified } from '../../sql/quote.js';
import { STORAGE_SQL } from './storage-sql.js';
import { alterStorage, findFeed, hasStorage, type Feed } from './storage.js';
import { createTriggersSql, dropTriggersSql } from './trigger-sql.js';

/** What a watcher needs a table to record. */
export interface Needs {
  readonly entity: EntityModel;
  readonly recorded: readonly FieldModel[];
  readonly retention: number | undefined;
}

interface Table {
  /** With its schema, and quoted where it must be. */
  readonly name: string;
  readonly kind: string;
  readonly columns: readonly string[];
}

/** The table that the repo's search path gives for an entity. */
export async function findTable(repo: Repo, entity: EntityModel): Promise<Table | null> {
  return await repo.first(sql<Table>`
    SELECT format('%I.%I', n.nspname, c.relname) AS name, c.relkind::text AS kind,
      ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped) AS columns
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.oid = to_regclass(${quoteQualified(entity.table!)})`);
}

async function requireTable(repo: Repo, { entity, recorded }: Needs): Promise<Table> {
  const table = await findTable(repo, entity);
  const refusal = (problem: string): Error =>
    new CubeormError('invalid_entity', `Cannot watch ${entity.name}: ${problem}`);
  if (!table) throw refusal(`there is no table ${quoteQualified(entity.table!)}. Run the migrations first.`);
  if (table.kind !== 'r' && table.kind !== 'p') throw refusal(`${table.name} is no table. Watch the tables behind it.`);
  const missing = recorded.find(({ column }) => !table.columns.includes(column));
  if (missing) throw refusal(`${table.name} has no column for ${missing.label}. Run the migrations first.`);
  return table;
}

function isRecording(feed: Feed, { recorded }: Needs): boolean {
  return feed.trigger === 'enabled' && recorded.every(({ column }) => feed.columns.includes(column));
}

async function writeFeed(repo: Repo, table: Table, needs: Needs, feed: Feed | null): Promise<Feed> {
  // Random, so that a watcher from before an uninstall cannot take a new feed for its own.
  const id = feed?.id ?? randomInt(1, 2 ** 31);
  const kept = feed?.columns.filter((column) => table.columns.includes(column)) ?? [];
  const columns = [...new Set([...kept, ...needs.recorded.map(({ column }) => column)])];
  if (!feed || !isRecording(feed, needs) || columns.length < feed.columns.length) {
    if (feed?.trigger === 'missing') await repo.execute(sql.unsafe(dropTriggersSql(id)));
    // This waits for the writers under way, so every change that commits afterwards has all the columns.
    await repo.execute(sql.unsafe(createTriggersSql(id, table.name, columns)));
  }
  await repo.execute(sql`INSERT INTO cubeorm_live.feeds (id, table_name, columns) VALUES (${id}, ${table.name}, ${columns})
    ON CONFLICT (id) DO UPDATE SET table_name = excluded.table_name, columns = excluded.columns`);
  if (needs.retention !== undefined) {
    await repo.execute(
      sql`UPDATE cubeorm_live.feeds SET retention = ${`${needs.retention / 1000} seconds`} WHERE id = ${id}`,
    );
  }
  // A change with neither row tells every watcher that some went unrecorded.
  if (feed && feed.trigger !== 'enabled')
    await repo.execute(sql`INSERT INTO cubeorm_live.changes (feed) VALUES (${id})`);
  return (await findFeed(repo, table.name))!;
}

async function installedFeed(repo: Repo, table: Table): Promise<Feed | null> {
  return (await hasStorage(repo)) ? await findFeed(repo, table.name) : null;
}

/** Makes sure that a table records what a watcher needs. Where it does already, this takes no lock and runs no DDL. */
export async function install(repo: Repo, needs: Needs): Promise<Feed> {
  const table = await requireTable(repo, needs);
  try {
    const feed = await installedFeed(repo, table);
    const isCurrent = feed?.tableName === table.name && feed.columns.every((column) => table.columns.includes(column));
    const hasRetention = needs.retention === undefined || needs.retention === Math.round(feed?.retention ?? 0);
    if (isCurrent && hasRetention && isRecording(feed, needs)) return feed;
    return await alterStorage(repo, async () => {
      if (!(await hasStorage(repo))) await repo.execute(sql.unsafe(STORAGE_SQL));
      return await writeFeed(repo, table, needs, await findFeed(repo, table.name));
    });
  } catch (error) {
    if (error instanceof DatabaseError && error.condition === 'insufficient_privilege') {
      error.message += ` Run this watch once as the owner of ${table.name}, and grant this role the use of cubeorm_live.`;
    }
    throw error;
  }
}

/** Puts a feed's triggers back on a table that was made anew, unless the feed has been uninstalled. */
export async function reinstall(repo: Repo, needs: Needs): Promise<number | undefined> {
  const table = await requireTable(repo, needs);
  return await alterStorage(repo, async () => {
    const feed = await installedFeed(repo, table);
    return feed ? (await writeFeed(repo, table, needs, feed)).id : undefined;
  });
}
