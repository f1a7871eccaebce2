import type { CompiledSql } from '../compiler.js';
import { localLimit, noPlanError } from '../errors.js';
import type { CubeRequest, MemberExpression } from '../request.js';
import {
  describe,
  isOperation,
  membersOf,
  operation,
  partsOf,
  reference,
  writeSql,
  type Expression,
} from '../sql/expression.js';
import type { Select } from '../sql/read-select.js';

/**
 * A query that Cube hands to the database as SQL, in two layers. The compiler writes the inner one, which joins,
 * filters and aggregates, so measures still count each row once. The outer one computes over the finished groups.
 */
export interface PushedQuery {
  readonly request: CubeRequest;
  wrap(inner: CompiledSql, limit: number): string;
}

export function toPushedQuery(select: Select, cubeName: string): PushedQuery {
  const outputs = select.outputs.map(({ value }) => value);
  const orderings = select.orderBy.map(({ value }) => value);
  const computed = [...outputs, ...select.having, ...orderings];
  refuseWhatCannotBePushed(select, [...computed, ...select.where, ...(select.groupBy ?? [])]);

  // An ungrouped output that mixes a measure with dimensions is computed outside, so its dimensions are keys too.
  const rowValues = outputs.flatMap((value) =>
    isRowValue(value) ? [value] : membersOf(value).map((m) => reference(m)),
  );
  const keys = unique(select.groupBy ?? rowValues.filter(isRowValue));
  const measures = unique(computed.flatMap(partsOf).filter(isMeasured));
  const inner = (prefix: string) => (value: Expression, index: number) =>
    'member' in value && isMeasured(value) ? value.member.path : madeMember(cubeName, `${prefix}${index}`, value);

  return {
    request: {
      measures: measures.map(inner('m')),
      dimensions: keys.map(inner('d')),
      segments: select.where.length > 0 ? [madeMember(cubeName, 'filter', operation('AND', 'bool', select.where))] : [],
      ungrouped: !select.groupBy,
    },
    wrap({ text, aliases }, limit) {
      const columns = new Map([
        ...keys.map((key, index) => [describe(key), aliases.dimensions[index]] as const),
        ...measures.map((measure, index) => [describe(measure), aliases.measures[index]] as const),
      ]);
      const write = (value: Expression): string => writeSql(value, (part) => innerColumn(part, columns));
      // Wrapped, because Postgres takes a bare number in ORDER BY for a position.
      const order = select.orderBy.map(
        ({ value, descending }) => `COALESCE(${write(value)})${descending ? ' DESC' : ''}`,
      );
      return [
        `SELECT ${outputs.map((value, index) => `${write(value)} AS "c${index}"`).join(', ')}`,
        `FROM (${text}) AS "scan"`,
        ...(select.having.length > 0 ? [`WHERE ${select.having.map(write).join(' AND ')}`] : []),
        ...(order.length > 0 ? [`ORDER BY ${order.join(', ')}`] : []),
        `LIMIT ${limit} OFFSET ${select.offset ?? 0}`,
      ].join('\n');
    },
  };
}

function refuseWhatCannotBePushed(select: Select, expressions: readonly Expression[]): void {
  if (expressions.flatMap(partsOf).some((part) => isOperation(part, 'BETWEEN', 'NOT BETWEEN'))) throw noPlanError();
  const members = expressions.flatMap(membersOf);
  if (members.some(({ isRolling }) => isRolling)) throw localLimit('a rolling window in a pushed-down query');
  if ([...select.where, ...(select.groupBy ?? [])].flatMap(partsOf).some(isMeasured)) {
    throw localLimit('a bare measure in WHERE or GROUP BY of a pushed-down query');
  }
  if (select.where.flatMap(membersOf).some(({ role }) => role === 'virtual')) throw noPlanError();
}

function innerColumn(part: Expression, columns: ReadonlyMap<string, string | undefined>): string | undefined {
  const alias = columns.get(describe(part));
  if (alias !== undefined) return `"scan"."${alias}"`;
  if (!('member' in part)) return undefined;
  if (part.member.role === 'virtual') return 'NULL';
  throw localLimit(`${part.member.path} here in a pushed-down query unless it is also selected`);
}

/** As in Cube, a member's SQL is pasted in without brackets. */
function madeMember(fromCube: string, name: string, value: Expression): MemberExpression {
  const cubeNames = [...new Set(membersOf(value).map(({ cube }) => cube))];
  // The compiler merges dimensions whose definitions are equal, so this must differ from a member's path.
  const definition = `(${describe(value)})`;
  const expression: MemberExpression['expression'] = (...cubes) =>
    writeSql(value, (part) => {
      if (!('member' in part)) return undefined;
      const { cube, name: member, role } = part.member;
      return role === 'virtual' ? 'NULL' : cubes[cubeNames.indexOf(cube)]![member]!.toString();
    });
  // The compiler reads a function's source, both for the cubes to pass it and as a cache key.
  expression.toString = () => `(${cubeNames.join(', ')}) => ${definition}`;
  // Under a join that fans out, the compiler sorts aggregates by their cube, so it must be the one they read.
  return { cubeName: cubeNames[0] ?? fromCube, name, expressionName: name, definition, expression };
}

const isMeasured = (part: Expression): boolean =>
  part.kind === 'aggregate' || ('member' in part && part.member.role === 'measure');

const isRowValue = (value: Expression): boolean => !partsOf(value).some(isMeasured);

const unique = (values: readonly Expression[]): Expression[] => [
  ...new Map(values.map((value) => [describe(value), value])).values(),
];
