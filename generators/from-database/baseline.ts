import type { Session } from '../../src/connection/session.js';
import { quoteString } from '../../src/sql/quote.js';
import type { Catalog, Table } from '../shared/catalog/catalog.js';
import { DEFAULT_SCHEMA, ident, sqlName } from '../shared/catalog/names.js';
import { renderSteps } from '../shared/ddl/render.js';
import { addRuleSql, createEnumSql, createTableSql, isInline } from '../shared/ddl/ddl.js';
import { createContainers } from '../shared/ddl/diff.js';
import type { IsOwned } from '../shared/ddl/target.js';
import { select } from '../../src/migrate/session.js';
import { DEPENDENCIES, GUARDS, OBJECTS } from './baseline-queries.js';

interface Item {
  readonly sql: string;
  /** Its name in the dependencies. */
  readonly key?: string;
  /** Whether an entity declares it. */
  readonly isGenerated?: boolean;
}

const HEADER = `-- The schema as cubeorm pull found it. On a database that has it already, run: cubeorm migrate adopt
-- What stands under "generated" follows the entities from here on. What stands under "manual" is left alone.

-- migrate:up

SET LOCAL check_function_bodies = off;
`;

function inDependencyOrder(items: readonly Item[], edges: readonly { key?: string; needs?: string }[]): Item[] {
  const byKey = new Map(items.map((item) => [item.key, item]));
  const needsOf = new Map<string | undefined, string[]>();
  for (const { key, needs } of edges) if (key && needs) needsOf.set(key, [...(needsOf.get(key) ?? []), needs]);
  const [ordered, seen] = [[] as Item[], new Set<string | undefined>()];
  const visit = (key: string | undefined): void => {
    if (seen.has(key)) return;
    seen.add(key);
    needsOf.get(key)?.forEach(visit);
    if (byKey.has(key)) ordered.push(byKey.get(key)!);
  };
  for (const { key } of items) visit(key);
  return ordered;
}

function commentsOf(table: Table): Item[] {
  const own = table.kind === 'table' ? [[`TABLE ${sqlName(table)}`, table.comment]] : [];
  const ofColumns = table.columns.map(({ name, comment }) => [`COLUMN ${sqlName(table)}.${ident(name)}`, comment]);
  return [...own, ...ofColumns].flatMap(([what, text]) =>
    text ? { sql: `COMMENT ON ${what} IS ${quoteString(text)}` } : [],
  );
}

function render(items: readonly Item[]): string {
  const sections: Item[][] = [];
  for (const item of items) {
    const section = sections.at(-1);
    if (section && !section[0]!.isGenerated === !item.isGenerated) section.push(item);
    else sections.push([item]);
  }
  const marker = ([first]: Item[]): string => `\n-- migrate:${first!.isGenerated ? 'generated' : 'manual'}\n\n`;
  return HEADER + sections.map((section) => marker(section) + renderSteps(section)).join('');
}

/** The text of a migration that builds a database's schema from nothing. It has no way down, which would drop all. */
export async function baselineOf(session: Session, catalog: Catalog, isDeclared: IsOwned): Promise<string> {
  const serials = JSON.stringify(catalog.tables.flatMap(({ columns }) => columns.flatMap((one) => one.sequence ?? [])));
  const real = catalog.tables.filter(({ kind }) => kind !== 'foreign table');
  const isInTable = (table: Table, rule: Table['rules'][number]): boolean =>
    table.kind === 'table' && isInline(rule) && isDeclared(rule) === isDeclared(table);
  const tables = real
    .filter(({ kind }) => kind === 'table')
    .map((table) => ({
      key: `c${table.id}`,
      sql: createTableSql({ ...table, rules: table.rules.filter((rule) => isInTable(table, rule)) }),
      isGenerated: isDeclared(table),
    }));
  const rules = real
    .flatMap((table) => table.rules.filter((rule) => !isInTable(table, rule)).map((rule) => ({ table, rule })))
    .map(({ table, rule }) => ({
      sql: addRuleSql(table, rule),
      isGenerated: isDeclared(rule),
      isLast: !!rule.references,
    }))
    .sort((a, b) => Number(a.isLast) - Number(b.isLast) || Number(b.isGenerated) - Number(a.isGenerated));
  const others = await select<Item>(session, `${OBJECTS} ORDER BY 2`, [serials]);
  const empty = { ...catalog, schemas: [{ id: '', name: DEFAULT_SCHEMA }], extensions: [] };
  return render([
    ...createContainers(empty, catalog),
    ...catalog.enums.map((type) => ({ sql: createEnumSql(type), isGenerated: isDeclared(type) })),
    ...inDependencyOrder([...tables, ...others], await select(session, DEPENDENCIES, [serials])),
    ...rules,
    ...(await select<Item>(session, GUARDS)),
    ...real.flatMap(commentsOf),
  ]);
}
