import type { Session } from '../../src/connection/session.js';
import type { EntityModel } from '../../src/schema/model/model.js';
import type { Catalog } from '../shared/catalog/catalog.js';
import { findSame } from '../shared/catalog/names.js';
import type { Migration } from '../../src/migrate/files/migration-file.js';
import type { IsOwned } from '../shared/ddl/target.js';
import { declaredCatalog } from './declared.js';
import { isMigrated, tableOf } from './entity-sql.js';
import { replay } from './replay.js';

/** The migrations, replayed in a scratch database, beside the entities. */
export interface Comparison {
  readonly current: Catalog;
  readonly declared: Catalog;
  readonly isOwned: IsOwned;
}

/** Replays the migrations, and builds the entities. */
export async function compare(
  session: Session,
  migrations: readonly Migration[],
  entities: readonly EntityModel[],
): Promise<Comparison> {
  const { catalog: current, isOwned } = await replay(session, migrations);
  const excused = entities.filter((entity) => entity.table && !isMigrated(entity)).map(tableOf);
  const declared = await declaredCatalog(session, entities, current);
  const spared = current.tables.filter((table) => findSame(excused, table) && !findSame(declared.tables, table));
  const isSpared = (id: string): boolean => spared.some((table) => table.id === id);
  return { current, declared, isOwned: (made) => isOwned(made) && !isSpared(made.id) };
}
