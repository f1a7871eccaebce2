import type { Session } from '../../../src/connection/session.js';
import { baselineOf } from '../../from-database/baseline.js';
import type { Catalog } from '../../shared/catalog/catalog.js';
import { findNamed, findSame, ident, sqlName, type Qualified } from '../../shared/catalog/names.js';
import { readLiveCatalog } from '../../shared/catalog/read-catalog.js';
import { parseMigration, type Migration } from '../../../src/migrate/files/migration-file.js';
import { compare } from '../../to-migration/compare.js';
import { tableOf } from '../../to-migration/entity-sql.js';
import { pendingChanges } from '../../to-migration/plan-migration.js';
import { withScratch, type ScratchPlaces } from '../../to-migration/scratch.js';
import type { Change } from '../../shared/ddl/change.js';
import { diff } from '../../shared/ddl/diff.js';
import { targetOf } from '../../shared/ddl/target.js';
import { History } from '../../../src/migrate/run/history.js';
import { adviceFor, statusOf } from '../../../src/migrate/run/status.js';
import { placeOfClass, type LoadedEntities } from '../../shared/load/load-entities.js';
import type { Place } from '../../shared/problems.js';
import { shellWord, type Finding } from './finding.js';

const GENERATE = 'Run cubeorm migrate generate <name>, and then cubeorm migrate up.';

function placeIn({ models, sources }: LoadedEntities, table?: Qualified, column?: string): Place | undefined {
  const entity = table && models.find((model) => model.table && findSame([tableOf(model)], table));
  return entity && placeOfClass(sources, entity.class, entity.fields.find((one) => one.column === column)?.property);
}

/** One difference may take several statements to mend. */
function byDifference(changes: readonly Change[]): Change[][] {
  const groups = new Map<string, Change[]>();
  for (const change of changes) groups.set(change.difference, [...(groups.get(change.difference) ?? []), change]);
  return [...groups.values()];
}

const lowered = ({ difference }: Change): string => difference.replace(/^(?:The|No) /, (word) => word.toLowerCase());

/** A column that no entity knows does no harm, unless every insert would have to give it. */
function blockingColumns(live: Catalog, declared: Catalog, loaded: LoadedEntities): Finding[] {
  return declared.tables.flatMap((table) =>
    (findSame(live.tables, table)?.columns ?? [])
      .filter((one) => one.notNull && (one.default ?? one.identity ?? one.generatedAs) === undefined)
      .filter(({ name }) => !findNamed(table.columns, name))
      .map(({ name }) => ({
        area: 'database',
        message: `In the database, ${sqlName(table)}.${ident(name)} needs a value that no field gives, so inserts fail.`,
        place: placeIn(loaded, table),
        fix: 'Add the field. To see its declaration, run cubeorm pull --out <another folder>.',
      })),
  );
}

async function historyFindings(
  history: History,
  migrations: readonly Migration[],
  hasTables: boolean,
): Promise<Finding[]> {
  const entries = await history.entries();
  return statusOf(migrations, entries).flatMap((status, index): Finding[] => {
    const advice = adviceFor(status);
    if (!advice) return [];
    const file = findNamed(migrations, status.name)?.path;
    const needsAdopting = index === 0 && entries.length === 0 && hasTables;
    const fix = needsAdopting ? 'The database has tables already. Run cubeorm migrate adopt.' : advice.fix;
    return [{ area: 'migrations', message: advice.problem, place: file ? { file } : undefined, fix }];
  });
}

/** Compares the entities with the migrations and with the database, and those two with each other. */
export async function checkSchema(
  session: Session,
  loaded: LoadedEntities,
  migrations: readonly Migration[],
  places: ScratchPlaces,
): Promise<Finding[]> {
  const hasTables = (catalog: Catalog): boolean =>
    loaded.models.some((model) => model.table && findSame(catalog.tables, tableOf(model)));
  const history = await History.open(session);
  const live = await readLiveCatalog(
    session,
    loaded.models.map(({ table }) => table?.schema),
  );
  const findings = await historyFindings(history, migrations, hasTables(live));
  const isBehind = findings.some(({ fix }) => fix === 'Run cubeorm migrate up.');
  // Without migrations, the domains and functions that entities may use come from the database itself.
  const files =
    migrations.length > 0
      ? migrations
      : [parseMigration('schema', "The database's schema", await baselineOf(session, live, () => false))];
  const { declared, unwritten } = await withScratch(places, async (scratch) => {
    const comparison = await compare(scratch, files, loaded.models);
    return { ...comparison, unwritten: migrations.length > 0 ? await pendingChanges(scratch, comparison) : [] };
  });
  for (const [change] of byDifference(unwritten)) {
    const place = placeIn(loaded, change!.table, change!.column);
    findings.push({ area: 'migrations', message: `In the migrations, ${lowered(change!)}.`, place, fix: GENERATE });
  }
  const drift = diff(
    live,
    targetOf(live, declared, () => false),
  );
  const isTold = ({ difference }: Change): boolean => unwritten.some((other) => other.difference === difference);
  for (const changes of byDifference(drift.filter((change) => !isTold(change)))) {
    const [first] = changes as [Change];
    const statements = changes
      .map(({ sql }) => `-c ${shellWord(sql.replace(/(?<=[(,])\n {2}|\n(?=\))/g, ' '))}`)
      .join(' ');
    const loses = changes.find((change) => change.loses)?.loses;
    const byHand = `${loses ? `If you can lose ${loses}, run` : 'Run'} psql "$DATABASE_URL" ${statements}`;
    const fix = isBehind ? 'Run cubeorm migrate up.' : migrations.length === 0 && !hasTables(live) ? GENERATE : byHand;
    const place = placeIn(loaded, first.table, first.column);
    findings.push({ area: 'database', message: `In the database, ${lowered(first)}.`, place, fix });
  }
  return unwritten.length > 0 || isBehind ? findings : [...findings, ...blockingColumns(live, declared, loaded)];
}
