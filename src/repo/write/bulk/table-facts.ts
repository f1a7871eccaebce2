import type { CallOptions } from '../../../connection/options.js';
import type { Session } from '../../../connection/session.js';
import type { EntityModel } from '../../../schema/model/model.js';
import { tableName } from '../../compile/table-rows.js';
import type { RowBatch } from './row-batch.js';

const DEFAULTS_SQL = `SELECT a.attname, CASE
    WHEN a.attidentity <> '' THEN format('nextval(%L)', pg_get_serial_sequence($1::text, a.attname))
    ELSE coalesce(pg_get_expr(d.adbin, d.adrelid), t.typdefault, 'NULL') END
  FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid JOIN pg_class c ON c.oid = a.attrelid
  LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
  WHERE a.attrelid = $1::text::regclass AND a.attnum > 0 AND c.relkind <> 'v'`;

/**
 * `INSERT … SELECT` cannot say DEFAULT, so a column that only some rows give needs its default spelled out. A view gives
 * `undefined`, since its defaults are those of whatever table lies behind it.
 */
export async function defaultsOf(
  session: Session,
  batch: RowBatch,
  call?: CallOptions,
): Promise<Map<string, string> | undefined> {
  if (batch.partialColumns.length === 0) return new Map();
  const { rows } = await session.run({ text: DEFAULTS_SQL, values: [tableName(batch.entity)], readOnly: true }, call);
  return rows.length > 0 ? new Map(rows as [string, string][]) : undefined;
}

const TAKES_COPY_SQL = `SELECT FROM pg_class c
  WHERE c.oid = $1::text::regclass AND NOT c.relhasrules AND NOT row_security_active(c.oid)`;

/** COPY fails under row security, and passes over rules, of which a view is made. */
export async function takesCopy(session: Session, entity: EntityModel, call?: CallOptions): Promise<boolean> {
  return (await session.run({ text: TAKES_COPY_SQL, values: [tableName(entity)], readOnly: true }, call)).count > 0;
}
