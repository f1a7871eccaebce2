import type { Node, RangeVar, SelectStmt } from 'libpg-query';
import { TYPE_OIDS } from '../column-types.js';
import { localLimit } from '../errors.js';
import { kindOf, namesOf, nodesOf, replaceNode } from '../sql/parser.js';
import type { Table } from '../tables.js';
import { catalogRows } from './catalog-rows.js';
import type { Endpoint, Plan } from './plan.js';

// psql's \d joins these too. They are read from Postgres itself, where no row belongs to a cube.
const BORROWED_TABLES = new Set(
  `pg_am pg_type pg_attrdef pg_collation pg_policy pg_roles pg_statistic_ext pg_inherits pg_publication pg_publication_rel`
    .split(' ')
    .map((name) => `pg_catalog.${name}`),
);

const FUNCTIONS = new Set(
  `count min max any array_agg string_agg lower upper length format_type array_to_string pg_get_expr pg_get_userbyid
   pg_get_statisticsobjdef_columns pg_relation_is_publishable`.split(/\s+/),
);

// Postgres's catalog has columns of type name and varchar, where Cube's has text.
const TEXT_OIDS = [19, 1043];

export function readsCatalog(tree: Node, tables: readonly Table[]): boolean {
  return [...nodesOf(tree)].some((node) => {
    if (!('RangeVar' in node)) return false;
    const { schemaname, relname = '' } = node.RangeVar;
    if (schemaname) return schemaname === 'information_schema' || schemaname === 'pg_catalog';
    return relname.startsWith('pg_') && !tables.some(({ name }) => name === relname);
  });
}

/** Lets Postgres answer a catalog query, with each catalog table swapped for rows that describe the model. */
export async function planCatalogQuery(
  original: Node,
  endpoint: Endpoint,
  databaseName: string,
  signal: AbortSignal,
): Promise<Plan> {
  const tree = structuredClone(original);
  const rowsByTable = catalogRows(endpoint.tables, databaseName);
  const values: string[] = [];

  for (const node of [...nodesOf(tree)]) {
    if ('FuncCall' in node) {
      const name = namesOf(node.FuncCall.funcname).at(-1)!;
      if (name === 'pg_table_is_visible') replaceNode(node, { A_Const: { boolval: { boolval: true } } });
      else if (!FUNCTIONS.has(name)) throw localLimit(`the function ${name}() in a catalog query`);
    } else if ('RangeVar' in node) {
      const name = qualifiedName(node.RangeVar);
      const rows = rowsByTable[name];
      if (rows) replaceNode(node, standIn(node.RangeVar, values.push(JSON.stringify(rows)), endpoint));
      else if (!BORROWED_TABLES.has(name)) throw localLimit(`${name} in a catalog query`);
    } else if (kindOf(node).endsWith('Stmt') && (!('SelectStmt' in node) || writes(node.SelectStmt))) {
      throw localLimit('writing in a catalog query');
    }
  }

  const { fields, rows } = await endpoint.database.query(endpoint.parser.print(tree), values, signal);
  const columns = fields.map(({ name, dataTypeID: oid }) => ({
    name,
    oid: TEXT_OIDS.includes(oid) ? TYPE_OIDS.text : oid,
  }));
  return { columns, run: () => rows };
}

const qualifiedName = ({ schemaname = 'pg_catalog', relname }: RangeVar): string => `${schemaname}.${relname}`;

const writes = (select: SelectStmt | undefined): boolean =>
  select !== undefined && (select.intoClause !== undefined || writes(select.larg));

/** A subquery with the real table's columns, filled from the JSON in a parameter. */
function standIn(table: RangeVar, parameter: number, { parser }: Endpoint): Node {
  const [rows] = parser.parse(`SELECT * FROM json_populate_recordset(NULL::${qualifiedName(table)}, $${parameter})`);
  return { RangeSubselect: { subquery: rows!.tree, alias: table.alias ?? { aliasname: table.relname } } };
}
