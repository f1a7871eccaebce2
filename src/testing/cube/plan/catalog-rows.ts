import { TYPE_OIDS, type ColumnType } from '../column-types.js';
import type { Member, Table } from '../tables.js';

const PUBLIC_SCHEMA_OID = 2200;
const PG_CLASS_OID = 1259;
const BOOTSTRAP_ROLE_OID = 10;
// Far above what a development database hands out, so that no real catalog row matches a cube.
const FIRST_TABLE_OID = 2_000_000_000;

const TYPE_NAMES: Partial<Record<ColumnType, string>> = {
  bool: 'boolean',
  int8: 'bigint',
  timestamp: 'timestamp without time zone',
};

/** The rows of each catalog table that describes the model. A column that is left out reads as NULL. */
export function catalogRows(tables: readonly Table[], database: string): Record<string, object[]> {
  const relations = tables.map((table, index) => ({ ...table, oid: FIRST_TABLE_OID + index }));
  const columns = relations.flatMap((table) =>
    table.members.map((member, index) => ({ table, member, position: index + 1 })),
  );
  const inSchema = (table: Table): object => ({
    table_catalog: database,
    table_schema: 'public',
    table_name: table.name,
  });

  return {
    'information_schema.schemata': [{ catalog_name: database, schema_name: 'public' }],
    'information_schema.table_constraints': [],
    'information_schema.key_column_usage': [],
    'information_schema.referential_constraints': [],
    'information_schema.views': [],
    'information_schema.tables': relations.map((table) => ({ ...inSchema(table), table_type: 'BASE TABLE' })),
    'information_schema.columns': columns.map(({ table, member, position }) => ({
      ...inSchema(table),
      column_name: member.name,
      ordinal_position: position,
      data_type: TYPE_NAMES[member.type] ?? declaredType(member),
      udt_name: declaredType(member),
      is_nullable: isNullable(member) ? 'YES' : 'NO',
    })),
    'pg_catalog.pg_namespace': [{ oid: PUBLIC_SCHEMA_OID, nspname: 'public', nspowner: BOOTSTRAP_ROLE_OID }],
    'pg_catalog.pg_tables': relations.map(({ name }) => ({ schemaname: 'public', tablename: name })),
    'pg_catalog.pg_class': relations.map(({ oid, name }) => ({
      oid,
      relname: name,
      relnamespace: PUBLIC_SCHEMA_OID,
      relowner: BOOTSTRAP_ROLE_OID,
      relkind: 'r',
      relpersistence: 'p',
      relreplident: 'd',
      reloftype: 0,
      reltablespace: 0,
      relchecks: 0,
    })),
    'pg_catalog.pg_attribute': columns.map(({ table, member, position }) => ({
      attrelid: table.oid,
      attname: member.name,
      attnum: position,
      atttypid: TYPE_OIDS[declaredType(member)],
      atttypmod: -1,
      attnotnull: !isNullable(member),
      attisdropped: false,
    })),
    'pg_catalog.pg_description': [
      ...relations.map(({ oid, description }) => ({ objoid: oid, objsubid: 0, description })),
      ...columns.map(({ table, member, position }) => ({
        objoid: table.oid,
        objsubid: position,
        description: member.description,
      })),
    ]
      .filter(({ description }) => description !== undefined)
      .map((row) => ({ ...row, classoid: PG_CLASS_OID })),
  };
}

/** Cube declares a number as numeric, and then sends a float8. */
const declaredType = ({ type }: Member): ColumnType => (type === 'float8' ? 'numeric' : type);

const isNullable = ({ role }: Member): boolean => role === 'dimension' || role === 'virtual';
