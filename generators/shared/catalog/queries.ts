import { HISTORY_TABLE } from '../../../src/migrate/run/history.js';

/** Where tables wait while those of the entities are built in their place. */
export const ASIDE_PREFIX = 'cubeorm_aside_';

const USER_SCHEMA = `n.nspname !~ '^(pg_|information_schema$|cubeorm_live$|${ASIDE_PREFIX})'`;

/** The condition that an object in the schema `n` is the user's: not of Postgres, an extension or cubeorm. */
export function isUsers(catalog: string, oid: string): string {
  return `${USER_SCHEMA} AND NOT EXISTS (
    SELECT FROM pg_depend WHERE classid = '${catalog}'::regclass AND objid = ${oid} AND deptype = 'e')`;
}

/** The user's tables and views, as `c`, each with its schema `n`. */
export const RELATIONS = `pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  AND c.relkind IN ('r', 'p', 'v', 'm', 'f') AND c.relname <> '${HISTORY_TABLE}' AND ${isUsers('pg_class', 'c.oid')}`;

const namesOf = (table: string, numbers: string): string => `ARRAY(
  SELECT attname FROM unnest(${numbers}) WITH ORDINALITY k(number, place)
  LEFT JOIN pg_attribute ON attrelid = ${table} AND attnum = number ORDER BY place)`;

const usedBy = (catalog: string, oid: string): string => `ARRAY(
  SELECT DISTINCT used.attname FROM pg_depend JOIN pg_attribute used ON used.attrelid = refobjid AND used.attnum = refobjsubid
  WHERE classid = '${catalog}'::regclass AND objid = ${oid} AND refclassid = 'pg_class'::regclass AND refobjid = c.oid)`;

// A rule is known by its name, since Postgres gives it a new oid when the type of its column changes.
const RULE_ID = `c.oid::text AS "table", 'rule ' || c.oid || ' ' ||`;

/** The query for each part of a catalog. */
export const QUERIES = {
  schemas: `SELECT 'schema ' || nspname AS id, nspname AS name FROM pg_namespace n
    WHERE ${isUsers('pg_namespace', 'n.oid')} ORDER BY nspname`,

  extensions: `SELECT 'extension ' || extname AS id, extname AS name, nspname AS schema
    FROM pg_extension e JOIN pg_namespace n ON n.oid = extnamespace WHERE extname <> 'plpgsql' ORDER BY e.oid`,

  enums: `SELECT 'enum ' || t.oid AS id, nspname AS schema, typname AS name,
      ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder) AS labels
    FROM pg_type t JOIN pg_namespace n ON n.oid = typnamespace
    WHERE typtype = 'e' AND ${isUsers('pg_type', 't.oid')} ORDER BY nspname, typname`,

  tables: `SELECT c.oid::text AS id, nspname AS schema, relname AS name, pg_get_partkeydef(c.oid) AS "partitionBy",
      CASE WHEN relispartition THEN 'partition' WHEN relkind = 'f' THEN 'foreign table'
        WHEN relkind IN ('v', 'm') THEN 'view' ELSE 'table' END AS kind,
      obj_description(c.oid, 'pg_class') AS comment
    FROM ${RELATIONS} ORDER BY nspname, relname`,

  columns: `SELECT c.oid::text AS "table", 'column ' || c.oid || ' ' || a.attnum AS id, a.attname AS name,
      format_type(a.atttypid, a.atttypmod) AS type, format_type(a.atttypid, -1) AS "baseType", a.attnotnull AS "notNull",
      (SELECT json_build_object('schema', en.nspname, 'name', e.typname)
        FROM pg_type e JOIN pg_namespace en ON en.oid = e.typnamespace
        WHERE e.oid IN (t.oid, t.typelem) AND e.typtype = 'e') AS enum,
      CASE WHEN t.typtype = 'd' THEN json_build_object('name', t.typname, 'over', format_type(t.typbasetype, t.typtypmod),
        'schema', (SELECT nspname FROM pg_namespace WHERE oid = t.typnamespace)) END AS domain,
      CASE WHEN a.attcollation <> t.typcollation THEN a.attcollation::regcollation::text END AS collation,
      CASE WHEN a.attgenerated = '' AND serial.name IS NULL THEN pg_get_expr(adbin, adrelid, true) END AS default,
      CASE WHEN a.attgenerated <> '' THEN pg_get_expr(adbin, adrelid, true) END AS "generatedAs",
      CASE WHEN a.attidentity = 'a' THEN 'ALWAYS' WHEN a.attidentity = 'd' THEN 'BY DEFAULT'
        WHEN serial.name IS NOT NULL THEN 'serial' END AS identity,
      serial.name AS sequence, nullif(a.attgenerated = 'v', false) AS "isVirtual",
      array_remove(${usedBy('pg_attrdef', 'd.oid')}, a.attname) AS uses, col_description(c.oid, a.attnum) AS comment
    FROM ${RELATIONS} JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
    JOIN pg_type t ON t.oid = a.atttypid
    LEFT JOIN pg_attrdef d ON adrelid = c.oid AND adnum = a.attnum
    LEFT JOIN LATERAL (
      SELECT objid::regclass::text AS name FROM pg_depend
      WHERE classid = 'pg_class'::regclass AND refclassid = 'pg_class'::regclass AND refobjid = c.oid
        AND refobjsubid = a.attnum AND deptype = 'a' AND t.typname IN ('int2', 'int4', 'int8') AND a.attnotnull
        AND pg_get_expr(adbin, adrelid) = format('nextval(%L::regclass)', objid::regclass)) serial ON true
    ORDER BY c.oid, a.attnum`,

  constraints: `SELECT ${RULE_ID} conname AS id, conname AS name, pg_get_constraintdef(k.oid, true) AS definition,
      CASE contype WHEN 'p' THEN 'primary key' WHEN 'u' THEN 'unique' WHEN 'c' THEN 'check' WHEN 'x' THEN 'exclusion'
        ELSE 'foreign key' END AS kind,
      ${namesOf('c.oid', 'conkey')} AS columns, array_remove(${namesOf('c.oid', 'conkey')}, NULL) AS uses,
      (SELECT json_build_object('schema', fn.nspname, 'name', f.relname, 'columns', ${namesOf('f.oid', 'confkey')},
          'index', (SELECT relname FROM pg_class WHERE oid = conindid))
        FROM pg_class f JOIN pg_namespace fn ON fn.oid = f.relnamespace WHERE f.oid = confrelid) AS references
    FROM ${RELATIONS} JOIN pg_constraint k ON conrelid = c.oid
    WHERE contype IN ('p', 'u', 'c', 'x', 'f') AND conparentid = 0 AND conislocal ORDER BY conname`,

  indexes: `SELECT ${RULE_ID} i.relname AS id, i.relname AS name, pg_get_indexdef(i.oid, 0, true) AS definition,
      CASE WHEN indisunique THEN 'unique index' ELSE 'index' END AS kind,
      ${namesOf('c.oid', '(indkey::int2[])[0:indnkeyatts - 1]')} AS columns, ${usedBy('pg_class', 'i.oid')} AS uses
    FROM ${RELATIONS} JOIN pg_index ON indrelid = c.oid JOIN pg_class i ON i.oid = indexrelid
    WHERE (indisvalid OR i.relkind = 'I') AND NOT i.relispartition
      AND NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = i.oid AND contype IN ('p', 'u', 'x'))
    ORDER BY i.relname`,
};
