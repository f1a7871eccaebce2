import type { CompiledSql } from '../compiler.js';
import { localLimit, noPlanError } from '../errors.js';
import type { CubeRequest, MeasurePatch, MemberExpression, MemberSql } from '../request.js';
import {
  describe,
  isMeasured,
  membersOf,
  operation,
  partsOf,
  reference,
  unique,
  writeSql,
  type Expression,
} from '../sql/expression.js';
import type { Select } from '../sql/read-select.js';
import { checkPushedNames } from './name-clashes.js';
import { writeOuterQuery } from './outer-query.js';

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
  checkPushedNames(select);

  // An ungrouped output that mixes a measure with dimensions is computed outside, so its dimensions are keys too.
  const rowValues = outputs.flatMap((value) =>
    isRowValue(value) ? [value] : membersOf(value).map((m) => reference(m)),
  );
  const keys = unique(select.groupBy ?? rowValues.filter(isRowValue));
  const measures = unique(computed.flatMap(partsOf).filter(isMeasured));

  return {
    request: {
      measures: measures.map((value, index) => toMeasure(cubeName, `m${index}`, value)),
      dimensions: keys.map((value, index) => madeMember(cubeName, `d${index}`, value)),
      segments: select.where.length > 0 ? [madeMember(cubeName, 'filter', operation('AND', 'bool', select.where))] : [],
      ungrouped: !select.groupBy,
      joinHints: select.joinHints,
    },
    wrap({ text, aliases }, limit) {
      const columns = new Map([
        ...keys.map((key, index) => [describe(key), aliases.dimensions[index]] as const),
        ...measures.map((measure, index) => [describe(measure), aliases.measures[index]] as const),
      ]);
      return writeOuterQuery({ ...select, limit }, { text, columns });
    },
  };
}

function refuseWhatCannotBePushed(select: Select, expressions: readonly Expression[]): void {
  const members = expressions.flatMap(membersOf);
  if (members.some(({ isRolling }) => isRolling)) throw localLimit('a rolling window in a pushed-down query');
  if ([...select.where, ...(select.groupBy ?? [])].flatMap(partsOf).some(isMeasured)) {
    throw localLimit('a bare measure in WHERE or GROUP BY of a pushed-down query');
  }
  if (select.where.flatMap(membersOf).some(({ role }) => role === 'virtual')) throw noPlanError();
}

function toMeasure(fromCube: string, name: string, value: Expression): string | MemberExpression {
  if (!('member' in value)) return madeMember(fromCube, name, value);
  const { member, reaggregate } = value;
  if (!reaggregate) return member.path;
  const expression: MeasurePatch = {
    type: 'PatchMeasure',
    sourceMeasure: member.path,
    replaceAggregationType: reaggregate,
    addFilters: [],
  };
  return {
    cubeName: member.cube,
    name,
    expressionName: name,
    definition: describe(value),
    expression,
    readsMembers: true,
  };
}

/** As in Cube, a member's SQL is pasted in without brackets. */
function madeMember(fromCube: string, name: string, value: Expression): MemberExpression {
  const cubeNames = [...new Set(membersOf(value).map(({ cube }) => cube))];
  // The compiler merges dimensions whose definitions are equal, so this must differ from a member's path.
  const definition = `(${describe(value)})`;
  const expression: MemberSql = (...cubes) =>
    writeSql(value, (part) => {
      if (!('member' in part)) return undefined;
      const { cube, name: member, role } = part.member;
      return role === 'virtual' ? 'NULL' : cubes[cubeNames.indexOf(cube)]![member]!.toString();
    });
  // The compiler reads a function's source, both for the cubes to pass it and as a cache key.
  expression.toString = () => `(${cubeNames.join(', ')}) => ${definition}`;
  const readsMembers = cubeNames.length > 0;
  // Under a join that fans out, the compiler sorts aggregates by their cube, so it must be the one they read.
  return { cubeName: cubeNames[0] ?? fromCube, name, expressionName: name, definition, expression, readsMembers };
}

const isRowValue = (value: Expression): boolean => !partsOf(value).some(isMeasured);
