import type { Session } from '../../../src/connection/session.js';
import { select, useStandardSettings } from '../../../src/migrate/session.js';
import type { Catalog, Column, Enum, Made, Rule, Table } from './catalog.js';
import { DEFAULT_SCHEMA, findSame, type Qualified } from './names.js';
import { QUERIES } from './queries.js';

type Owned<Part> = Part & { table: string };

const TYPED_LITERAL = /^('(?:[^']|'')*')::(.+)$/s;
const NUMBER_TYPE = /^(?:smallint|integer|bigint|numeric|real|double precision)$/;
const BEFORE_METHOD = /^(?:"[^"]*"|[^"])*? USING (?:btree )?/;

/** `'a'::text` is written `'a'`, and `'0'::bigint` is `0`, which is how people write them. */
function plainDefault({ default: text, baseType }: Column): string | undefined {
  if (text?.startsWith('NULL::')) return undefined;
  const [, literal, type] = TYPED_LITERAL.exec(text ?? '') ?? [];
  if (literal === undefined) return text;
  const isNumber = NUMBER_TYPE.test(baseType) && NUMBER_TYPE.test(type!) && /^'-?\d+(?:\.\d+)?'$/.test(literal);
  return isNumber ? literal.slice(1, -1) : type === baseType ? literal : text;
}

function plainIndex(index: Owned<Rule>): Owned<Rule> {
  const rest = index.definition.replace(BEFORE_METHOD, '');
  return { ...index, definition: rest.startsWith('(') ? rest : `USING ${rest}` };
}

function byTable<Part>(parts: readonly Owned<Part>[]): Map<string, Part[]> {
  const groups = new Map<string, Part[]>();
  for (const { table, ...part } of parts) groups.set(table, [...(groups.get(table) ?? []), part as Part]);
  return groups;
}

/** Makes Postgres word definitions in the same way on every connection. */
export async function useStandardWording(session: Session, home = DEFAULT_SCHEMA): Promise<void> {
  await select(session, `SELECT set_config('search_path', quote_ident($1) || ', ${DEFAULT_SCHEMA}', false)`, [home]);
  await useStandardSettings(session);
  await session.command('SET quote_all_identifiers = off; SET jit = off');
}

/** Reads the schema of the database. */
export async function readCatalog(session: Session, home?: string): Promise<Catalog> {
  await useStandardWording(session, home);
  const columns = await select<Owned<Column>>(session, QUERIES.columns);
  const columnsOf = byTable<Column>(columns.map((column) => ({ ...column, default: plainDefault(column) })));
  const rulesOf = byTable<Rule>([
    ...(await select<Owned<Rule>>(session, QUERIES.constraints)),
    ...(await select<Owned<Rule>>(session, QUERIES.indexes)).map(plainIndex),
  ]);
  return {
    schemas: await select<Made>(session, QUERIES.schemas),
    extensions: await select<Made & Qualified>(session, QUERIES.extensions),
    enums: await select<Enum>(session, QUERIES.enums),
    tables: (await select<Table>(session, QUERIES.tables)).map((table) => ({
      ...table,
      columns: columnsOf.get(table.id) ?? [],
      rules: rulesOf.get(table.id) ?? [],
    })),
  };
}

/**
 * Reads a user's database as its entities see it. Those that name no schema live in the first of its `search_path`,
 * so that one stands for the default schema, unless some entity names it.
 */
export async function readLiveCatalog(session: Session, namedSchemas: readonly unknown[]): Promise<Catalog> {
  const [{ home = DEFAULT_SCHEMA } = {}] = await select<{ home?: string }>(session, 'SELECT current_schema() AS home');
  if (home === DEFAULT_SCHEMA || namedSchemas.includes(home)) return await readCatalog(session);
  const catalog = await readCatalog(session, home);
  const rehome = <T extends Qualified>(items: readonly T[]): T[] =>
    items
      .filter(({ schema, name }) => schema !== DEFAULT_SCHEMA || !findSame(items, { schema: home, name }))
      .map((item) => (item.schema === home ? { ...item, schema: DEFAULT_SCHEMA } : item));
  return { ...catalog, enums: rehome(catalog.enums), tables: rehome(catalog.tables) };
}
