import type { Node, ResTarget, SelectStmt } from 'libpg-query';
import { localLimit, planningError, SqlError } from '../errors.js';
import type { JoinHint } from '../request.js';
import { USER_COLUMN, type Table } from '../tables.js';
import { aggregates, describe, isOperation, operandsOf, reference, type Expression } from './expression.js';
import { readLiteral } from './literals.js';
import { namesOf } from './parser.js';
import { readExpression } from './read-expression.js';
import { Scope } from './scope.js';

export interface Output {
  readonly name: string;
  readonly value: Expression;
}

export interface Select {
  /** The first table of FROM, if there is one. */
  readonly from?: Table;
  readonly joinHints: readonly JoinHint[];
  readonly outputs: readonly Output[];
  /** The conditions of WHERE and of HAVING, split at each top-level AND. */
  readonly where: readonly Expression[];
  readonly having: readonly Expression[];
  /** Absent when the query neither groups nor aggregates. */
  readonly groupBy?: readonly Expression[];
  /** NULLS FIRST and NULLS LAST are dropped, as Cube drops them. */
  readonly orderBy: readonly { readonly value: Expression; readonly descending: boolean }[];
  readonly limit?: number;
  readonly offset?: number;
  /** Who `WHERE __user = '…'` asks to be. */
  readonly user?: string;
}

export function readSelect(statement: SelectStmt, tables: readonly Table[]): Select {
  refuseUnknownClauses(statement);
  const scope = new Scope(tables, statement.fromClause);
  const read = (node: Node | undefined): Expression | undefined => node && readExpression(node, scope);

  const targets = (statement.targetList ?? []).flatMap((node) => ('ResTarget' in node ? [node.ResTarget] : []));
  const outputs = targets.flatMap((target) => readOutputs(target, scope));
  if (outputs.length === 0) throw planningError('A query must select something');
  const having = operandsOf('AND', read(statement.havingClause));
  const orderBy = (statement.sortClause ?? [])
    .flatMap((node) => ('SortBy' in node ? [node.SortBy] : []))
    .map(({ node, sortby_dir }) => ({
      value: readKey(node!, outputs, scope, 'alias'),
      descending: sortby_dir === 'SORTBY_DESC',
    }));

  const values = outputs.map(({ value }) => value);
  const isAggregate = having.length > 0 || values.some(aggregates);
  let groupBy = statement.groupClause?.map((node) => readKey(node, outputs, scope, 'column'));
  if (statement.distinctClause && (groupBy || isAggregate)) throw localLimit('DISTINCT in a grouped query');
  groupBy ??= statement.distinctClause ? values : isAggregate ? [] : undefined;

  const { user, where } = takeUser(operandsOf('AND', read(statement.whereClause)));
  if ([...where, ...(groupBy ?? [])].some(aggregates)) throw planningError('An aggregate in WHERE or GROUP BY');
  const [limit, offset] = [statement.limitCount, statement.limitOffset].map(readCount);
  return {
    from: scope.tables[0],
    joinHints: scope.joinHints,
    outputs,
    where,
    having,
    groupBy,
    orderBy,
    limit,
    offset,
    user,
  };
}

function refuseUnknownClauses(statement: SelectStmt): void {
  if (statement.op !== 'SETOP_NONE') throw localLimit('UNION, INTERSECT or EXCEPT');
  if (statement.withClause) throw localLimit('WITH');
  if (statement.valuesLists) throw localLimit('VALUES');
  if (statement.distinctClause?.some((node) => Object.keys(node).length > 0)) throw localLimit('DISTINCT ON');
  if (statement.limitOption === 'LIMIT_OPTION_WITH_TIES') throw localLimit('WITH TIES');
  if (statement.intoClause || statement.lockingClause) {
    throw new SqlError('0A000', 'Unsupported query type: SELECT with INTO or a lock');
  }
}

function readOutputs({ name, val }: ResTarget, scope: Scope): Output[] {
  const names = val && 'ColumnRef' in val ? namesOf(val.ColumnRef.fields) : [];
  if (names.at(-1) === '*')
    return scope.expand(names).map((member) => ({ name: member.name, value: reference(member) }));
  const value = readExpression(val!, scope);
  return [{ name: name ?? defaultName(val!, value), value }];
}

function defaultName(node: Node, value: Expression): string {
  if (value.kind === 'member') return value.member.name;
  if (value.kind !== 'literal') return describe(value);
  if ('FuncCall' in node) return `${namesOf(node.FuncCall.funcname).at(-1)}()`;
  const arrowType = { int8: 'Int64', float8: 'Float64', bool: 'Boolean' }[value.type as string];
  return arrowType ? `${arrowType}(${value.value})` : `Utf8(${JSON.stringify(value.value)})`;
}

/** A key of GROUP BY or ORDER BY: an ordinal, an alias or an expression. They differ in what a bare name prefers. */
function readKey(node: Node, outputs: readonly Output[], scope: Scope, prefer: 'alias' | 'column'): Expression {
  if ('A_Const' in node && node.A_Const.ival) {
    const position = node.A_Const.ival.ival ?? 0;
    const output = outputs[position - 1];
    if (!output) throw planningError(`Position ${position} is not in the select list`);
    return output.value;
  }
  const [name, qualified] = 'ColumnRef' in node ? namesOf(node.ColumnRef.fields) : [];
  const aliased = qualified === undefined ? outputs.find((output) => output.name === name) : undefined;
  return aliased && (prefer === 'alias' || !scope.has(aliased.name)) ? aliased.value : readExpression(node, scope);
}

function readCount(node: Node | undefined): number | undefined {
  const digits = node && ('A_Const' in node ? readLiteral(node.A_Const).value : '');
  if (digits === undefined || digits === null) return undefined;
  if (!/^\d+$/.test(digits)) throw planningError('LIMIT and OFFSET take a whole number that is not negative');
  return Math.min(Number(digits), Number.MAX_SAFE_INTEGER);
}

function takeUser(conditions: readonly Expression[]): Pick<Select, 'user' | 'where'> {
  const users = conditions.map((condition) => {
    const [column, value] = isOperation(condition, '=') ? condition.args : [];
    const namesUser = column?.kind === 'member' && column.member.name === USER_COLUMN && value?.kind === 'literal';
    return namesUser ? (value.value ?? undefined) : undefined;
  });
  const [user, second] = users.filter((name) => name !== undefined);
  if (second !== undefined) throw planningError(`Only one ${USER_COLUMN} filter is allowed`);
  return { user, where: conditions.filter((_, index) => users[index] === undefined) };
}
