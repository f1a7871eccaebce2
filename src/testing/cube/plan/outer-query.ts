import { localLimit } from '../errors.js';
import { describe, isOperation, writeSql, type Expression } from '../sql/expression.js';
import type { Select } from '../sql/read-select.js';

/** The SQL that the compiler wrote, and its column for each expression, keyed by `describe`. */
export interface Scan {
  readonly text: string;
  readonly columns: ReadonlyMap<string, string | undefined>;
}

export interface OuterQuery extends Pick<Select, 'outputs' | 'having' | 'orderBy' | 'offset'> {
  readonly limit: number;
  /** Cube itself would do this step, and there every number of the model is a float8. */
  readonly isInMemory?: boolean;
}

/** The SQL that computes, filters and orders over the finished rows of a scan. */
export function writeOuterQuery(query: OuterQuery, scan: Scan): string {
  const { outputs, having, orderBy, limit, offset = 0, isInMemory } = query;
  const write = (value: Expression): string =>
    writeSql(value, (part) => {
      const float = isInMemory ? floatCastToText(part) : undefined;
      return float ? `CAST(CAST(${write(float)} AS DOUBLE PRECISION) AS TEXT)` : scanColumn(part, scan);
    });
  // Wrapped, because Postgres takes a bare number in ORDER BY for a position.
  const order = orderBy.map(({ value, descending }) => `COALESCE(${write(value)})${descending ? ' DESC' : ''}`);
  return [
    `SELECT ${outputs.map(({ value }, index) => `${write(value)} AS "c${index}"`).join(', ')}`,
    `FROM (${scan.text}) AS "scan"`,
    ...(having.length > 0 ? [`WHERE ${having.map(write).join(' AND ')}`] : []),
    ...(order.length > 0 ? [`ORDER BY ${order.join(', ')}`] : []),
    `LIMIT ${limit} OFFSET ${offset}`,
  ].join('\n');
}

function floatCastToText(part: Expression): Expression | undefined {
  const [operand] = isOperation(part, 'CAST') && part.type === 'text' ? part.args : [];
  return operand?.type === 'float8' ? operand : undefined;
}

function scanColumn(part: Expression, { columns }: Scan): string | undefined {
  const alias = columns.get(describe(part));
  if (alias !== undefined) return `"scan"."${alias}"`;
  if (!('member' in part)) return undefined;
  if (part.member.role === 'virtual') return 'NULL';
  throw localLimit(`${part.member.path} here in a pushed-down query unless it is also selected`);
}
