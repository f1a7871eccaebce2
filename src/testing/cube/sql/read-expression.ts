import type { A_Expr, CaseExpr, FuncCall, Node } from 'libpg-query';
import { isNumber, isTime } from '../column-types.js';
import { localLimit, noPlanError, parseError, planningError } from '../errors.js';
import { AGGREGATES, callAggregate } from './aggregates.js';
import { isNull, literal, not, operation, reference, type Expression } from './expression.js';
import { callFunction } from './functions.js';
import { cast, commonType, comparable, readLiteral } from './literals.js';
import { kindOf, namesOf } from './parser.js';
import type { Scope } from './scope.js';

const COMPARISONS = ['=', '<>', '<', '<=', '>', '>='];
const ARITHMETIC = ['+', '-', '*', '/', '%'];

/** Turns a parsed expression into a typed one whose columns are members. */
export function readExpression(node: Node, scope: Scope): Expression {
  const read = (child: Node | undefined): Expression => readExpression(child!, scope);

  if ('ColumnRef' in node) return reference(scope.resolve(namesOf(node.ColumnRef.fields)));
  if ('A_Const' in node) return readLiteral(node.A_Const);
  if ('TypeCast' in node) return cast(read(node.TypeCast.arg), node.TypeCast.typeName!);
  if ('A_Expr' in node) return readOperator(node.A_Expr, scope);
  if ('FuncCall' in node) return readCall(node.FuncCall, scope);
  if ('CaseExpr' in node) return readCase(node.CaseExpr, scope);
  if ('CoalesceExpr' in node) return callFunction('coalesce', node.CoalesceExpr.args!.map(read));
  if ('MinMaxExpr' in node) {
    return callFunction(node.MinMaxExpr.op === 'IS_LEAST' ? 'least' : 'greatest', node.MinMaxExpr.args!.map(read));
  }
  if ('BoolExpr' in node) {
    const { boolop, args = [] } = node.BoolExpr;
    if (boolop === 'NOT_EXPR') return not(read(args[0]));
    return operation(boolop === 'AND_EXPR' ? 'AND' : 'OR', 'bool', args.map(read));
  }
  if ('NullTest' in node) {
    const name = node.NullTest.nulltesttype === 'IS_NULL' ? 'IS NULL' : 'IS NOT NULL';
    return operation(name, 'bool', [read(node.NullTest.arg)], ([a]) => `(${a} ${name})`);
  }
  if ('BooleanTest' in node) {
    const { booltesttype: test, arg } = node.BooleanTest;
    if (test !== 'IS_TRUE' && test !== 'IS_FALSE') throw parseError('Expected NULL, TRUE or FALSE after IS');
    return operation('=', 'bool', [read(arg), literal('bool', String(test === 'IS_TRUE'))]);
  }
  if ('ParamRef' in node) throw planningError(`No value is bound to $${node.ParamRef.number}`);
  throw localLimit('SubLink' in node ? 'subqueries' : `this kind of expression (${kindOf(node)})`);
}

function readOperator({ kind, name, lexpr, rexpr }: A_Expr, scope: Scope): Expression {
  if (kind === 'AEXPR_OP_ANY' || kind === 'AEXPR_OP_ALL') throw noPlanError();
  const symbol = namesOf(name).at(-1)!;
  const right = rexpr && 'List' in rexpr ? (rexpr.List.items ?? []) : [rexpr];
  const args = [lexpr, ...right].flatMap((side) => (side ? [readExpression(side, scope)] : []));

  switch (kind) {
    case 'AEXPR_OP':
      if (COMPARISONS.includes(symbol)) return operation(symbol, 'bool', comparable(args));
      if (ARITHMETIC.includes(symbol)) return arithmetic(symbol, args);
      if (symbol === '||') return operation(symbol, 'text', args);
      throw localLimit(`the operator ${symbol}`);
    case 'AEXPR_IN': {
      const test = operation('IN', 'bool', comparable(args), ([a, ...list]) => `(${a} IN (${list.join(', ')}))`);
      return symbol === '=' ? test : not(test);
    }
    case 'AEXPR_LIKE':
    case 'AEXPR_ILIKE': {
      const test = operation(kind === 'AEXPR_LIKE' ? 'LIKE' : 'ILIKE', 'bool', args);
      return symbol.startsWith('!') ? not(test) : test;
    }
    case 'AEXPR_BETWEEN':
    case 'AEXPR_NOT_BETWEEN':
      return operation(symbol, 'bool', comparable(args), ([a, low, high]) => `(${a} ${symbol} ${low} AND ${high})`);
    case 'AEXPR_NULLIF':
      return callFunction('nullif', args);
    default:
      throw localLimit(`this kind of operator (${kind})`);
  }
}

function arithmetic(symbol: string, args: readonly Expression[]): Expression {
  const times = args.filter(({ type }) => isTime(type)).length;
  if (times === 1) return operation(symbol, 'timestamp', args);
  if (times > 1) throw localLimit('subtracting times');
  const misfit = args.find((arg) => !isNumber(arg.type) && !isNull(arg));
  if (misfit) throw planningError(`'${symbol}' can't be evaluated over a value of type ${misfit.type}`);
  return operation(symbol, commonType(args), args, args.length === 1 ? ([a]) => `(${symbol} ${a})` : undefined);
}

function readCall(call: FuncCall, scope: Scope): Expression {
  if (call.over) throw localLimit('window functions');
  if (call.agg_filter || call.agg_order) throw localLimit('FILTER or ORDER BY in an aggregate');
  const name = namesOf(call.funcname).at(-1)!;
  if (name === 'like_escape') throw localLimit('LIKE with ESCAPE');
  const args = (call.args ?? []).map((arg) => readExpression(arg, scope));
  return AGGREGATES.includes(name) ? callAggregate(name, call, args, scope) : callFunction(name, args);
}

function readCase({ arg, args = [], defresult }: CaseExpr, scope: Scope): Expression {
  const read = (node: Node | undefined): Expression => (node ? readExpression(node, scope) : literal('text', null));
  const branches = args.flatMap((branch) => ('CaseWhen' in branch ? [branch.CaseWhen] : []));
  const tests = branches.map(({ expr }) =>
    arg ? operation('=', 'bool', comparable([arg, expr].map(read))) : read(expr),
  );
  const results = [...branches.map(({ result }) => result), defresult].map(read);
  return operation('CASE', commonType(results), [...tests, ...results], (sql) => {
    const whens = tests.map((_, index) => `WHEN ${sql[index]} THEN ${sql[tests.length + index]}`);
    return `CASE ${whens.join(' ')} ELSE ${sql.at(-1)} END`;
  });
}
