import { isPlainText, tableOfAggregate } from '../../query/builder/computations.js';
import { describe, membersIn, type Grain, type Node, type NodeOf } from '../../query/tree/nodes.js';
import { fragmentNode } from '../../query/builder/operands.js';
import { isRepeated } from '../../query/tree/path.js';
import { isSameNode } from '../../query/tree/shape.js';
import { isGrouped } from '../../query/tree/state.js';
import type { ColumnType } from '../../schema/codecs/codec.js';
import { unsupportedQuery } from '../../ground/errors.js';
import { sql } from '../../sql/fragment.js';
import { aggregateSql } from './aggregate-sql.js';
import { memberSql } from './member-sql.js';
import { enclose, operandSql } from './operand-sql.js';
import { Scope, StatementParts } from './scope.js';
import { selectSql } from './select-sql.js';
import { joinCondition } from './table-rows.js';

function truncSql(grain: Grain, time: string, type: ColumnType): string {
  if (type.family === 'date') return `date_trunc('${grain}', ${time}::timestamp)::date`;
  return type.cast === 'timestamp' ? `date_trunc('${grain}', ${time})` : `date_trunc('${grain}', ${time}, 'UTC')`;
}

const ONE = fragmentNode(sql`1`);

function fragmentSql(fragment: NodeOf<'fragment'>, scope: Scope): string {
  // Where groups are written, a member that is no key can only be the argument of an aggregate in the text.
  const isLoose = (operand: Node): boolean =>
    !operand.aggregated && !scope.keys.some((key) => isSameNode(key, operand));
  for (const { path } of scope.isWritingGroups ? fragment.operands.filter(isLoose).flatMap(membersIn) : []) {
    if (!isRepeated(path, scope.plannedJoins)) continue;
    throw unsupportedQuery(
      `A join repeats the rows of ${path.label}, so an aggregate written as an sql fragment would count them twice. ` +
        'Use the aggregate methods or a @Measure, or add the fragment to groupBy.',
    );
  }
  return fragment.operands.reduce(
    (text, operand, index) => text + operandSql(operand, scope) + fragment.strings[index + 1]!,
    fragment.strings[0]!,
  );
}

function aggregateNodeSql(subject: NodeOf<'aggregate'>, scope: Scope): string {
  const [operand] = subject.operands;
  const path = subject.path ?? tableOfAggregate(subject) ?? scope.base!;
  const argument = operand && ((inner: Scope): string => inner.inRows(() => expressionSql(operand, inner)));
  const isBoolean = operand?.type?.family === 'boolean';
  return aggregateSql({ name: subject.operator, path, argument, isBoolean, label: describe(subject) }, scope);
}

function expressionSql(subject: Node, scope: Scope): string {
  // Postgres matches an expression to a group key only if both use the very same parameters.
  const node = subject.operands.length > 0 ? (scope.keys.find((key) => isSameNode(key, subject)) ?? subject) : subject;
  if (scope.isWritingGroups && scope.keys.includes(node)) return scope.inRows(() => expressionSql(node, scope));
  const operand = (index: number): string => operandSql(node.operands[index]!, scope);
  switch (node.kind) {
    case 'member':
      return memberSql(node.path, node.member, scope);
    case 'value':
      return scope.parts.parameter(node) + (node.cast === undefined ? '' : `::${node.cast}`);
    case 'compare':
      return `${operand(0)} ${node.operator} ${operand(1)}`;
    case 'in':
      return node.operands[1]!.kind === 'value'
        ? `${operand(0)} = ANY(${operand(1)})`
        : `${operand(0)} IN ${operand(1)}`;
    case 'isNull':
      return `${operand(0)} IS NULL`;
    case 'isTrue':
      return `${operand(0)} IS TRUE`;
    case 'not':
      return `NOT ${operand(0)}`;
    case 'match': {
      const cast = isPlainText(node.operands[0]!.type) ? '' : '::text';
      return `${operand(0)}${cast} ${node.operator === 'like' ? 'LIKE' : 'ILIKE'} ${operand(1)}`;
    }
    case 'junction': {
      if (node.operands.length === 0) return node.operator === 'and' ? 'TRUE' : 'FALSE';
      const needsParentheses = (part: Node): boolean => part.kind === 'junction' || part.kind === 'fragment';
      const parts = node.operands.map((part) => (needsParentheses(part) ? operandSql : expressionSql)(part, scope));
      return parts.join(node.operator === 'and' ? ' AND ' : ' OR ');
    }
    case 'aggregate':
      return aggregateNodeSql(node, scope);
    case 'trunc':
      return truncSql(node.operator, operand(0), node.type!);
    case 'arithmetic':
      if (node.operator === '/') return `${operand(0)}::double precision / NULLIF(${operand(1)}, 0)`;
      return `${operand(0)} ${node.operator} ${operand(1)}`;
    case 'fragment':
      return fragmentSql(node, scope);
    case 'subquery':
      return enclose(selectSql(node.query, scope));
    case 'exists': {
      const columns = node.query.selection || isGrouped(node.query) ? undefined : [ONE];
      return `EXISTS ${enclose(selectSql(node.query, scope, { columns }))}`;
    }
    case 'link':
      return joinCondition(node.relation, node.from, node.to, scope);
  }
}

/** The outermost scope of a new statement. */
export function statementScope(): Scope {
  return new Scope(new StatementParts(expressionSql));
}
