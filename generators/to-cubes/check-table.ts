import { placeOf } from '../shared/origins.js';
import { tableIn, tableSql, type Table } from '../shared/model/sql-text.js';
import type { Report } from '../shared/problems.js';
import type { Draft } from './class-definition.js';

function namesTable(sql: string, { name, schema = 'public' }: Table): boolean {
  // Postgres folds the names that stand without quotes.
  const named = tableIn(sql.trim().replace(/"[^"]*"|[A-Z]/g, (part) => (part.length > 1 ? part : part.toLowerCase())));
  return named?.name === name && (named.schema ?? 'public') === schema;
}

/** `Repo` reads an entity's table whatever its cube reads, and neither repo can tell that their rows differ. */
export function reportOtherSource({ cube: { entity }, definition }: Draft, report: Report): void {
  const { table, name } = entity;
  const hasSql = (definition.sql ?? definition.extra?.sql) !== undefined;
  if (!table || (!hasSql && namesTable(definition.sqlTable!, table))) return;
  report.warn(
    `The cube of ${name} reads its own ${hasSql ? 'sql' : 'sqlTable'}, but Repo reads the table ${tableSql(table)}, so ` +
      'one query may give two answers. Remove that option, and filter with a @Segment or point @Entity at a database ' +
      'view; or move it to a class without @Entity.',
    placeOf(definition),
  );
}
