import { quoteString } from '../../../src/sql/quote.js';
import { isSameSql, type Column, type Enum, type Table } from '../catalog/catalog.js';
import { findNamed, findSame, ident, sqlName } from '../catalog/names.js';
import { REWRITES, type Change } from './change.js';
import { conversionOf } from './conversion.js';
import { columnSql, typeSql } from './ddl.js';

/** The changes to the columns of one table, by when they must run. */
export interface ColumnChanges {
  readonly drop: Change[];
  readonly alter: Change[];
  /** The columns whose values are converted. */
  readonly retyped: string[];
  /** The generated columns that are dropped and added again, which takes their rules with them. */
  readonly remade: string[];
}

type Details = Pick<Change, 'warning' | 'loses'>;

const labelOf = (table: Table, column: Column): string => `${sqlName(table)}.${ident(column.name)}`;

function change(table: Table, column: Column, action: string, difference: string, details?: Details): Change {
  const sql = `ALTER TABLE ${sqlName(table)} ${action}`;
  return { sql, difference: `${labelOf(table, column)} ${difference}`, table, column: column.name, ...details };
}

// Any other function may be volatile, and then runs for each row.
const mayBeVolatile = (text = ''): boolean => /\b(?!now\()\w+\(/.test(text.replace(/'[^']*'|::[\w ]+/g, ''));

function addColumn(table: Table, column: Column, difference: string): Change {
  const isFilled = column.identity !== undefined || (column.generatedAs !== undefined && !column.isVirtual);
  let warning = isFilled || mayBeVolatile(column.default) ? REWRITES : undefined;
  if (column.notNull && !column.identity && !column.generatedAs && column.default === undefined) {
    warning = 'Fails if the table has rows. Give the column a default, or add it as nullable and fill it first.';
  }
  return change(table, column, `ADD COLUMN ${columnSql(column)}`, difference, { warning });
}

function retype(table: Table, before: Column, after: Column): Change {
  const { using, rewrites, mayFail, isLossy } = conversionOf(before, after);
  const action = `ALTER COLUMN ${ident(after.name)} TYPE ${typeSql(after)}${using ? ` USING ${using}` : ''}`;
  const warnings = [rewrites && REWRITES, mayFail && `Fails if a value does not fit ${after.type}.`].filter(Boolean);
  const difference = before.type === after.type ? 'holds an enum that differs' : `is ${before.type}, not ${after.type}`;
  return change(table, after, action, difference, {
    warning: warnings.join(' ') || undefined,
    loses: isLossy ? `whatever of ${labelOf(table, after)} does not survive as ${after.type}` : undefined,
  });
}

function alterColumn(table: Table, before: Column, after: Column, isRetyped: boolean): Change[] {
  const changes: Change[] = [];
  const alter = (action: string, difference: string, details?: Details): Change => {
    changes.push(change(table, after, `ALTER COLUMN ${ident(after.name)} ${action}`, difference, details));
    return changes.at(-1)!;
  };
  const follow = (sql: string): void => void changes.push({ ...changes.at(-1)!, sql, warning: undefined });
  if (before.identity && !after.identity) {
    alter(before.sequence ? 'DROP DEFAULT' : 'DROP IDENTITY', 'is numbered by the database');
    if (before.sequence) follow(`DROP SEQUENCE ${before.sequence}`);
  }
  const hasOtherDefault = isRetyped || !isSameSql(before.default, after.default);
  const oldDefault = before.default === undefined ? 'has no default' : `has the default ${before.default}`;
  // A default cannot stay through a change of type, as Postgres would try to convert it.
  if (before.default !== undefined && (isRetyped || after.default === undefined)) alter('DROP DEFAULT', oldDefault);
  if (isRetyped) changes.push(retype(table, before, after));
  if (isRetyped && before.sequence && after.identity) follow(`ALTER SEQUENCE ${before.sequence} AS ${after.type}`);
  if (hasOtherDefault && after.default !== undefined) alter(`SET DEFAULT ${after.default}`, oldDefault);
  if (before.notNull && !after.notNull) alter('DROP NOT NULL', 'is NOT NULL');
  if (!before.notNull && after.notNull) {
    const warning = 'Fails if a row holds NULL. Scans the table, and blocks its reads and writes meanwhile.';
    alter('SET NOT NULL', 'allows NULL', { warning });
  }
  if (after.identity && !before.identity) {
    const kind = after.identity === 'ALWAYS' ? 'ALWAYS' : 'BY DEFAULT';
    alter(`ADD GENERATED ${kind} AS IDENTITY`, 'is not numbered by the database');
    const sequence = `pg_get_serial_sequence(${quoteString(sqlName(table))}, ${quoteString(after.name)})`;
    follow(`SELECT setval(${sequence}, greatest(max(${ident(after.name)}), 0) + 1, false) FROM ${sqlName(table)}`);
  }
  return changes;
}

/** Brings the columns of a table from one state to the other. */
export function columnChanges(from: Table, to: Table, replacedEnums: readonly Enum[]): ColumnChanges {
  const counterpart = (column: Column): Column | undefined => findNamed(to.columns, column.name);
  const isRetyped = (before: Column): boolean =>
    before.type !== counterpart(before)?.type || (before.enum !== undefined && !!findSame(replacedEnums, before.enum));
  // Postgres cannot change the type of a column that another is generated from.
  const isRemade = (before: Column): boolean =>
    counterpart(before)?.generatedAs !== undefined &&
    (!isSameSql(before.generatedAs, counterpart(before)!.generatedAs) ||
      [before, ...before.uses.map((name) => findNamed(from.columns, name)!)].some(isRetyped));
  const generatedLast = (columns: readonly Column[]): Column[] =>
    columns.toSorted((a, b) => Number(!!a.generatedAs) - Number(!!b.generatedAs));
  const changes: ColumnChanges = { drop: [], alter: [], retyped: [], remade: [] };
  for (const before of generatedLast(from.columns).reverse()) {
    const after = counterpart(before);
    if (!after || isRemade(before)) {
      const loses = before.generatedAs ? undefined : `the column ${labelOf(from, before)}`;
      const difference = after ? 'is not generated as declared' : 'exists, but no field declares it';
      changes.drop.push(change(from, before, `DROP COLUMN ${ident(before.name)}`, difference, { loses }));
      if (after) changes.remade.push(before.name);
    } else if (before.generatedAs && !after.generatedAs) {
      changes.drop.push(change(from, before, `ALTER COLUMN ${ident(before.name)} DROP EXPRESSION`, 'is generated'));
    }
  }
  for (const after of generatedLast(to.columns)) {
    const before = findNamed(from.columns, after.name);
    if (!before || changes.remade.includes(after.name)) {
      changes.alter.push(addColumn(to, after, before ? 'is not generated as declared' : 'is missing'));
    } else {
      changes.alter.push(...alterColumn(to, before, after, isRetyped(before)));
      if (isRetyped(before)) changes.retyped.push(after.name);
    }
  }
  return changes;
}
