import { isDeepStrictEqual } from 'node:util';
import type { Session } from '../../src/connection/session.js';
import { EntityError, type EntityModel } from '../../src/schema/model/model.js';
import type { Catalog, Rule, Table } from '../shared/catalog/catalog.js';
import { findNamed, findSame, ident, sqlName, type Qualified } from '../shared/catalog/names.js';
import { ASIDE_PREFIX } from '../shared/catalog/queries.js';
import { readCatalog } from '../shared/catalog/read-catalog.js';
import { createEnumSql } from '../shared/ddl/ddl.js';
import { execute, select, StatementError } from '../../src/migrate/session.js';
import { foreignKeyDeclarations, ruleDeclarations, tableDeclarations, type Declaration } from './entity-sql.js';
import { isMigrated, optionsOf, tableOf } from './entity-sql.js';
import { needsOf, type Needs } from './needs.js';

const FIXES: Readonly<Record<string, string>> = {
  '42704': ' List its extension in the options of @Entity, or make it in a migration of your own first.',
  '42883': ' A function must come from an extension that @Entity lists, or from a migration of your own.',
  '42703': ' SQL takes the names of columns, not of properties.',
  '42830': ' Make the field that it points at unique.',
};

async function declare(session: Session, entity: EntityModel, { sql, property }: Declaration): Promise<void> {
  try {
    // The extended protocol takes one statement only, whatever a fragment holds.
    await execute(session, sql, []);
  } catch (error) {
    if (!(error instanceof StatementError)) throw error;
    const lacksExtension = sql.startsWith('CREATE EXTENSION');
    const fix = lacksExtension ? ' Point --shadow-url at a server that has it.' : (FIXES[error.sqlState] ?? '');
    throw new EntityError(entity.class, property, `is refused by Postgres: ${error.message}${fix}`);
  }
}

/** The entities whose tables migrations make. One that reads a view or a partition is not among them. */
function tablesToBuild(entities: readonly EntityModel[], current: Catalog): EntityModel[] {
  const built = new Map<string, EntityModel>();
  for (const entity of entities.filter(isMigrated)) {
    const table = tableOf(entity);
    const other = built.get(sqlName(table));
    if (other) {
      const fix = 'Give one of them { migrate: false } in its @Entity.';
      throw new EntityError(entity.class, undefined, `has the same table as ${other.name}. ${fix}`);
    }
    if ((findSame(current.tables, table)?.kind ?? 'table') === 'table') built.set(sqlName(table), entity);
  }
  return [...built.values()];
}

/** A table that is being renamed still has the indexes whose names its entity gives. */
function tablesInTheWay(current: Catalog, built: readonly EntityModel[]): Table[] {
  const names = built.flatMap((entity) => (optionsOf(entity).indexes ?? []).map(({ name }) => name));
  const tables = built.map(tableOf);
  return current.tables.filter((one) => findSame(tables, one) ?? one.rules.some(({ name }) => names.includes(name)));
}

/** Frees the names of the tables, and of the enums that differ. Nothing is dropped, so what uses them stays. */
async function makeRoom(session: Session, current: Catalog, tables: readonly Table[], needs: Needs): Promise<void> {
  const moves: string[] = [];
  const moveAside = (kind: string, item: Qualified): void => {
    const aside = ASIDE_PREFIX + moves.length;
    moves.push(`CREATE SCHEMA ${aside}; ALTER ${kind} ${sqlName(item)} SET SCHEMA ${aside}`);
  };
  for (const table of tables) {
    // Another table's default may draw on the sequence of a serial column.
    for (const { sequence } of table.columns) if (sequence) moves.push(`ALTER SEQUENCE ${sequence} OWNED BY NONE`);
    moveAside('TABLE', table);
  }
  for (const [name, entity] of needs.schemas) {
    if (!findNamed(current.schemas, name)) await declare(session, entity, { sql: `CREATE SCHEMA ${ident(name)}` });
  }
  const newEnums = needs.enums.filter((one) => !isDeepStrictEqual(findSame(current.enums, one)?.labels, one.labels));
  for (const type of newEnums) if (findSame(current.enums, type)) moveAside('TYPE', type);
  await execute(session, moves.join(';'));
  for (const [name, entity] of needs.extensions) {
    await declare(session, entity, { sql: `CREATE EXTENSION IF NOT EXISTS ${ident(name)} CASCADE` });
  }
  for (const type of newEnums) await declare(session, type.entity, { sql: createEnumSql(type) });
}

/** Builds the rules of an entity, and gives what its table cannot tell of them. */
async function buildRules(session: Session, entity: EntityModel): Promise<Map<string, Partial<Rule>>> {
  const wishes = new Map<string, Partial<Rule>>();
  for (const declaration of ruleDeclarations(entity)) {
    await declare(session, entity, declaration);
    const { name, concurrently } = declaration;
    if (name !== undefined) wishes.set(name, { isNamed: true, concurrently });
    else if (concurrently) {
      const newest = 'SELECT relname FROM pg_class WHERE oid = (SELECT max(indexrelid) FROM pg_index)';
      wishes.set((await select<{ relname: string }>(session, newest))[0]!.relname, { concurrently });
    }
  }
  return wishes;
}

/** The extensions that are needed, with those that they need in turn. */
async function neededExtensions(session: Session, needs: Needs): Promise<string[]> {
  const query = `WITH RECURSIVE needed AS (
      SELECT oid FROM pg_extension WHERE extname IN (SELECT json_array_elements_text($1))
      UNION SELECT refobjid FROM pg_depend JOIN needed ON objid = needed.oid AND classid = 'pg_extension'::regclass)
    SELECT extname FROM pg_extension JOIN needed USING (oid)`;
  const rows = await select<{ extname: string }>(session, query, [JSON.stringify([...needs.extensions.keys()])]);
  return rows.map(({ extname }) => extname);
}

/**
 * What the entities declare, in Postgres's wording. They are built in the scratch database, which has the domains and
 * functions that they may use, and that is then rolled back.
 */
export async function declaredCatalog(
  session: Session,
  entities: readonly EntityModel[],
  current: Catalog,
): Promise<Catalog> {
  const built = tablesToBuild(entities, current);
  const needs = needsOf(built);
  await session.command('BEGIN');
  try {
    await makeRoom(session, current, tablesInTheWay(current, built), needs);
    for (const entity of built) for (const one of tableDeclarations(entity)) await declare(session, entity, one);
    const wishes = new Map<EntityModel, Map<string, Partial<Rule>>>();
    for (const entity of built) wishes.set(entity, await buildRules(session, entity));
    for (const entity of built) {
      for (const one of foreignKeyDeclarations(entity, built)) await declare(session, entity, one);
    }
    const all = await readCatalog(session);
    const extensions = await neededExtensions(session, needs);
    const targets = all.tables.flatMap(({ rules }) => rules.map(({ references }) => references?.index));
    const tables = built.map((entity): Table => {
      const table = findSame(all.tables, tableOf(entity))!;
      // An index that a foreign key needs cannot wait until after the transaction.
      const wish = ({ name }: Rule): Partial<Rule> => ({
        ...wishes.get(entity)!.get(name),
        ...(targets.includes(name) && { concurrently: false }),
      });
      const columns = entity.fields.map(({ column }) => findNamed(table.columns, column)!);
      return { ...table, columns, rules: table.rules.map((rule) => ({ ...rule, ...wish(rule) })) };
    });
    return {
      schemas: all.schemas.filter(({ name }) => needs.schemas.has(name)),
      extensions: all.extensions.filter(({ name }) => extensions.includes(name)),
      enums: all.enums.filter((type) => findSame(needs.enums, type)),
      tables,
    };
  } finally {
    if (!session.isLost) await session.command('ROLLBACK');
  }
}
