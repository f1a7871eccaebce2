import type { Catalog, Made } from '../catalog/catalog.js';
import { DEFAULT_SCHEMA, findNamed, findSame, ident, sqlName } from '../catalog/names.js';
import type { Change } from './change.js';
import { columnChanges, type ColumnChanges } from './column-changes.js';
import { createTableSql } from './ddl.js';
import { enumChanges } from './enum-changes.js';
import { ruleChanges } from './rule-changes.js';

const onlyIn = <T extends Made>(these: readonly T[], those: readonly T[]): T[] =>
  these.filter(({ name }) => !findNamed(those, name));

/** Makes the schemas and the extensions that are missing. */
export function createContainers(from: Catalog, to: Catalog): Change[] {
  return [
    ...onlyIn(to.schemas, from.schemas).map(({ name }) => ({
      sql: `CREATE SCHEMA IF NOT EXISTS ${ident(name)}`,
      difference: `The schema ${ident(name)} is missing`,
    })),
    ...onlyIn(to.extensions, from.extensions).map(({ name, schema }) => ({
      sql: `CREATE EXTENSION IF NOT EXISTS ${ident(name)}${schema === DEFAULT_SCHEMA ? '' : ` SCHEMA ${ident(schema)}`}`,
      difference: `The extension ${ident(name)} is missing`,
    })),
  ];
}

function dropContainers(kind: 'extension' | 'schema', unused: readonly Made[]): Change[] {
  return unused.toReversed().map(({ name }) => ({
    sql: `DROP ${kind.toUpperCase()} ${ident(name)}`,
    difference: `No entity uses the ${kind} ${ident(name)}`,
    isOptional: true,
  }));
}

/** The statements that turn one whole catalog into another, in an order in which they can run. */
export function diff(from: Catalog, to: Catalog): Change[] {
  const enums = enumChanges(from, to);
  const columns = new Map<string, ColumnChanges>();
  const createTables: Change[] = [];
  for (const table of to.tables.filter(({ kind }) => kind === 'table')) {
    const before = findSame(from.tables, table);
    if (before) columns.set(sqlName(table), columnChanges(before, table, enums.replaced));
    else createTables.push({ sql: createTableSql(table), difference: `The table ${sqlName(table)} is missing`, table });
  }
  const dropTables = from.tables
    .filter((table) => table.kind === 'table' && !findSame(to.tables, table))
    .map((table) => ({
      sql: `DROP TABLE ${sqlName(table)}`,
      difference: `No entity has the table ${sqlName(table)}`,
      loses: `the table ${sqlName(table)}`,
    }));
  const rules = ruleChanges(from, to, (table) => columns.get(sqlName(table)));
  // The steps that end a transaction come first and last, which leaves all the others in one.
  return [
    ...enums.addLabels,
    ...createContainers(from, to),
    ...rules.drop,
    ...dropTables,
    ...[...columns.values()].flatMap(({ drop }) => drop),
    ...enums.create,
    ...createTables,
    ...[...columns.values()].flatMap(({ alter }) => alter),
    ...rules.add,
    ...enums.drop,
    ...dropContainers('extension', onlyIn(from.extensions, to.extensions)),
    ...dropContainers('schema', onlyIn(from.schemas, to.schemas)),
    ...rules.addConcurrently,
  ];
}
