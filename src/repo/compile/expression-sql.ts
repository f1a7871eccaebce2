import { tableOfAggregate } from '../../query/analyze/routes.js';
import { describe } from '../../query/tree/describe.js';
import { node } from '../../query/tree/nodes.js';
import { isGrouped } from '../../query/tree/state.js';
import type { Node, NodeOf } from '../../query/tree/tree.js';
import { enclose } from '../../sql/quote.js';
import { aggregateSql } from './aggregate-sql.js';
import { callSql } from './call-sql.js';
import { memberSql } from './member-sql.js';
import { operandSql } from './operand-sql.js';
import { Scope, StatementParts } from './scope.js';
import { selectSql } from './select-sql.js';
import { joinCondition } from './table-rows.js';

const ONE = node({ kind: 'fragment', strings: ['1'], operands: [] }, undefined);

function aggregateNodeSql(subject: NodeOf<'aggregate'>, scope: Scope): string {
  const { name, operand } = subject;
  return aggregateSql(
    {
      name,
      path: tableOfAggregate(subject, scope.base!),
      reads: [subject],
      label: describe(subject),
      argument: operand && ((inner) => inner.write(operand)),
      isBoolean: operand?.type?.family === 'boolean',
    },
    scope,
  );
}

function subquerySql({ gives, query }: NodeOf<'subquery'>, scope: Scope): string {
  if (gives === 'values') return enclose(selectSql(query, scope));
  const columns = query.selection || isGrouped(query) ? undefined : [ONE];
  return `EXISTS ${enclose(selectSql(query, scope, { columns }))}`;
}

function expressionSql(subject: Node, scope: Scope): string {
  switch (subject.kind) {
    case 'member':
      return memberSql(subject.path, subject.member, scope);
    case 'value':
      return scope.parts.parameter(subject) + (subject.cast === undefined ? '' : `::${subject.cast}`);
    case 'call':
      return callSql(subject, scope);
    case 'aggregate':
      return aggregateNodeSql(subject, scope);
    case 'fragment':
      return subject.operands.reduce(
        (text, operand, index) => text + operandSql(operand, scope) + subject.strings[index + 1]!,
        subject.strings[0]!,
      );
    case 'subquery':
      return subquerySql(subject, scope);
    case 'link':
      return joinCondition(subject.relation, subject.from, subject.to, scope);
  }
}

/** The outermost scope of a new statement. */
export function statementScope(): Scope {
  return new Scope(new StatementParts(expressionSql));
}
