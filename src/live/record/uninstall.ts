import { tableModelOf } from '../../repo/write/assignments.js';
import { databaseOf, type Repo } from '../../repo/repo.js';
import type { EntityClass } from '../../schema/row.js';
import { sql } from '../../sql/fragment.js';
import { findTable } from './install.js';
import { alterStorage, checkNoTransaction, findFeed, hasStorage } from './storage.js';
import { dropTriggersSql } from './trigger-sql.js';

/**
 * Removes what `watch` installed for an entity, or without one for all: triggers, recorded changes and the positions
 * of named watchers. The schema `cubeorm_live` goes with the last of them. A watcher that still runs is told, and ends.
 */
export async function uninstall(repo: Repo, ...only: [] | [entity: EntityClass]): Promise<void> {
  checkNoTransaction(databaseOf(repo), 'uninstall');
  // An entity that is undefined by mistake must not mean all of them.
  const entity = only.length === 0 ? undefined : tableModelOf(only[0]);
  await alterStorage(repo, async () => {
    if (!(await hasStorage(repo))) return;
    if (entity) {
      const { schema, name } = entity.table!;
      const table =
        (await findTable(repo, entity)) ??
        (await repo.one(sql<{ name: string }>`
          SELECT format('%I.%I', coalesce(${schema ?? null}, current_schema()), ${name}::text) AS name`));
      const feed = await findFeed(repo, table.name);
      if (!feed) return;
      await repo.execute(sql.unsafe(dropTriggersSql(feed.id)));
      await repo.execute(sql`DELETE FROM cubeorm_live.feeds WHERE id = ${feed.id}`);
      if (await repo.first(sql`SELECT FROM cubeorm_live.feeds LIMIT 1`)) {
        await repo.execute(sql`DELETE FROM cubeorm_live.changes WHERE feed = ${feed.id}`);
        return;
      }
    }
    // Writers lock their table and then the change table. The same order here avoids a deadlock.
    for (const { id } of await repo.all(sql<{ id: number }>`SELECT id FROM cubeorm_live.feeds`)) {
      await repo.execute(sql.unsafe(dropTriggersSql(id)));
    }
    await repo.execute(sql`DROP SCHEMA cubeorm_live CASCADE`);
  });
}
