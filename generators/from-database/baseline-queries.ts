import { isUsers, RELATIONS } from '../shared/catalog/queries.js';

// What entities cannot declare, each as the statement that makes it. A key is a letter for the catalog, and an oid.

const TYPES = `pg_type t JOIN pg_namespace n ON n.oid = typnamespace AND ${isUsers('pg_type', 't.oid')}`;

/** A sequence that comes with its column, as an identity's or a serial's does. */
const COMES_WITH_COLUMN = `(c.oid::regclass::text IN (SELECT json_array_elements_text($1))
  OR EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'i'))`;

/** Types, sequences, functions, partitions and views. It takes the sequences of serial columns, as JSON. */
export const OBJECTS = `
  SELECT 't' || t.oid AS key, concat_ws(' ', 'CREATE DOMAIN', t.oid::regtype, 'AS', format_type(typbasetype, typtypmod),
      'DEFAULT ' || pg_get_expr(typdefaultbin, 0, true), CASE WHEN typnotnull THEN 'NOT NULL' END,
      (SELECT string_agg(format('CONSTRAINT %I %s', conname, regexp_replace(pg_get_constraintdef(oid, true), ' NOT VALID$', '')),
        ' ' ORDER BY conname) FROM pg_constraint WHERE contypid = t.oid AND contype = 'c')) AS sql
    FROM ${TYPES} WHERE typtype = 'd'
  UNION ALL SELECT 'c' || typrelid, format('CREATE TYPE %s AS (%s)', t.oid::regtype,
      (SELECT string_agg(format('%I %s', attname, format_type(atttypid, atttypmod)), ', ' ORDER BY attnum)
        FROM pg_attribute WHERE attrelid = typrelid AND NOT attisdropped))
    FROM ${TYPES} JOIN pg_class c ON c.oid = typrelid AND relkind = 'c'
  UNION ALL SELECT 't' || t.oid, format('CREATE TYPE %s AS RANGE (subtype = %s)', t.oid::regtype, rngsubtype::regtype)
    FROM ${TYPES} JOIN pg_range ON rngtypid = t.oid
  UNION ALL SELECT 'c' || c.oid, format('CREATE SEQUENCE %s AS %s INCREMENT %s MINVALUE %s MAXVALUE %s START %s%s',
      c.oid::regclass, seqtypid::regtype, seqincrement, seqmin, seqmax, seqstart, CASE WHEN seqcycle THEN ' CYCLE' END)
    FROM pg_sequence JOIN pg_class c ON c.oid = seqrelid JOIN pg_namespace n ON n.oid = relnamespace
    WHERE ${isUsers('pg_class', 'c.oid')} AND NOT ${COMES_WITH_COLUMN}
  UNION ALL SELECT 'p' || p.oid, rtrim(pg_get_functiondef(p.oid), E'\\n')
    FROM pg_proc p JOIN pg_namespace n ON n.oid = pronamespace
    WHERE prokind IN ('f', 'p') AND ${isUsers('pg_proc', 'p.oid')}
      AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_proc'::regclass AND objid = p.oid AND deptype = 'i')
  UNION ALL SELECT 'c' || c.oid, format('CREATE TABLE %s PARTITION OF %s %s%s', c.oid::regclass, inhparent::regclass,
      pg_get_expr(relpartbound, c.oid), ' PARTITION BY ' || pg_get_partkeydef(c.oid))
    FROM ${RELATIONS} JOIN pg_inherits ON inhrelid = c.oid WHERE relispartition
  UNION ALL SELECT 'c' || c.oid, format(E'CREATE %sVIEW %s%s AS\\n%s', CASE WHEN relkind = 'm' THEN 'MATERIALIZED ' END,
      c.oid::regclass, ' WITH (' || array_to_string(reloptions, ', ') || ')', rtrim(pg_get_viewdef(c.oid, true), ';'))
    FROM ${RELATIONS} WHERE relkind IN ('v', 'm')`;

const keyOf = (catalog: string, oid: string): string => `CASE ${catalog}
  WHEN 'pg_proc'::regclass THEN 'p' || ${oid}
  WHEN 'pg_class'::regclass THEN 'c' || ${oid}
  WHEN 'pg_attrdef'::regclass THEN (SELECT 'c' || adrelid FROM pg_attrdef WHERE oid = ${oid})
  WHEN 'pg_rewrite'::regclass THEN (SELECT 'c' || ev_class FROM pg_rewrite WHERE oid = ${oid})
  WHEN 'pg_constraint'::regclass THEN (SELECT CASE WHEN conrelid = 0 THEN 't' || contypid ELSE 'c' || conrelid END
    FROM pg_constraint WHERE oid = ${oid} AND contype = 'c')
  WHEN 'pg_type'::regclass THEN (SELECT CASE WHEN typrelid = 0 THEN 't' || oid ELSE 'c' || typrelid END
    FROM pg_type WHERE oid = ${oid}) END`;

// Postgres's own objects have smaller oids.
const FIRST_USER_OID = 16384;

/** What must be made before what. The owner of a sequence does not count, as its default needs the sequence. */
export const DEPENDENCIES = `SELECT DISTINCT ${keyOf('classid', 'objid')} AS key, ${keyOf('refclassid', 'refobjid')} AS needs
  FROM pg_depend WHERE refobjid >= ${FIRST_USER_OID} AND NOT (classid = 'pg_class'::regclass AND objid IN (
    SELECT c.oid FROM pg_class c WHERE relkind = 'S' AND NOT ${COMES_WITH_COLUMN})) ORDER BY 1, 2`;

/** Triggers, row security and policies, which come after all the tables. */
export const GUARDS = `
  SELECT pg_get_triggerdef(g.oid, true) AS sql FROM ${RELATIONS} JOIN pg_trigger g ON tgrelid = c.oid
    WHERE NOT tgisinternal AND tgparentid = 0 AND tgname !~ '^cubeorm_live_'
  UNION ALL SELECT format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY', c.oid::regclass) FROM ${RELATIONS} WHERE relrowsecurity
  UNION ALL SELECT format('ALTER TABLE %s FORCE ROW LEVEL SECURITY', c.oid::regclass) FROM ${RELATIONS} WHERE relforcerowsecurity
  UNION ALL SELECT concat_ws(' ', format('CREATE POLICY %I ON %s AS %s FOR %s TO', policyname, c.oid::regclass, permissive, cmd),
      (SELECT string_agg(quote_ident(role), ', ') FROM unnest(roles) role),
      'USING (' || qual || ')', 'WITH CHECK (' || with_check || ')')
    FROM ${RELATIONS} JOIN pg_policies ON schemaname = nspname AND tablename = relname`;
