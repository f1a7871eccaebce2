// A second opinion on a schema, from other views of the catalog than those that migrations read.

const mine = (schema: string) => `${schema} !~ '^(pg_|information_schema)'`;

const QUERY = `
  SELECT concat_ws(' ', table_schema, table_name, column_name, udt_schema, udt_name, domain_name, character_maximum_length,
      numeric_precision, numeric_scale, datetime_precision, collation_name, is_nullable, column_default,
      identity_generation, generation_expression) AS line
    FROM information_schema.columns WHERE ${mine('table_schema')}
  UNION ALL SELECT concat_ws(' ', conrelid::regclass, conname, pg_get_constraintdef(oid, true))
    FROM pg_constraint WHERE ${mine('connamespace::regnamespace::text')} AND contype <> 'n'
  UNION ALL SELECT indexdef FROM pg_indexes WHERE ${mine('schemaname')}
  UNION ALL SELECT concat_ws(' ', enumtypid::regtype, array_agg(enumlabel ORDER BY enumsortorder)) FROM pg_enum GROUP BY enumtypid
  UNION ALL SELECT 'extension ' || extname FROM pg_extension
  UNION ALL SELECT 'schema ' || nspname FROM pg_namespace WHERE ${mine('nspname')}
  UNION ALL SELECT concat_ws(' ', oid::regclass, relkind, relrowsecurity, pg_get_expr(relpartbound, oid), obj_description(oid, 'pg_class'))
    FROM pg_class WHERE ${mine('relnamespace::regnamespace::text')} AND relkind <> 'S'
  UNION ALL SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal
  UNION ALL SELECT concat_ws(' ', tablename, policyname, qual) FROM pg_policies`;

/** A sorted line for each part of a schema. */
export async function describeSchema(database: { values(text: string): Promise<unknown[]> }) {
  const lines = (await database.values(QUERY)) as string[];
  return (
    lines
      .filter((line) => !line.includes('cubeorm_migrations'))
      // Postgres moves the casts of a list of varchars each time that it reads its own wording.
      .map((line) => (line.includes('ANY (') ? line.replace(/::text(\[\])?|[()]/g, '') : line))
      .sort()
  );
}
