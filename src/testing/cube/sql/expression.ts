import type { ColumnType } from '../column-types.js';
import type { Member } from '../tables.js';

/** A member named bare, or (as `measure`) inside `MEASURE()` or an aggregate that matches it. */
export interface Reference {
  readonly kind: 'member' | 'measure';
  readonly member: Member;
  /** The aggregate that takes the place of the measure's own, as in `MIN(revenue)` over a sum. */
  readonly reaggregate?: string;
  readonly type: ColumnType;
}

export interface Literal {
  readonly kind: 'literal';
  readonly value: string | null;
  readonly type: ColumnType;
}

/** An operator, a function, a cast or a CASE; as `aggregate`, a plain aggregate over rows. */
export interface Operation {
  readonly kind: 'operation' | 'aggregate';
  readonly name: string;
  readonly args: readonly Expression[];
  readonly type: ColumnType;
  readonly write: (args: readonly string[]) => string;
}

export type Expression = Reference | Literal | Operation;

export const literal = (type: ColumnType, value: string | null): Literal => ({ kind: 'literal', type, value });

export const reference = (member: Member, kind: Reference['kind'] = 'member'): Reference => ({
  kind,
  member,
  type: member.type,
});

export function operation(
  name: string,
  type: ColumnType,
  args: readonly Expression[],
  write: Operation['write'] = (sql) => `(${sql.join(` ${name} `)})`,
): Operation {
  return { kind: 'operation', name, type, args, write };
}

export const not = (condition: Expression): Operation => operation('NOT', 'bool', [condition], ([a]) => `(NOT (${a}))`);

export function isOperation(expression: Expression | undefined, ...names: string[]): expression is Operation {
  return expression?.kind === 'operation' && names.includes(expression.name);
}

export const isNull = (expression: Expression): boolean => expression.kind === 'literal' && expression.value === null;

/** The expression and everything inside it. */
export function partsOf(expression: Expression): Expression[] {
  return [expression, ...('args' in expression ? expression.args.flatMap(partsOf) : [])];
}

export const membersOf = (expression: Expression): Member[] =>
  partsOf(expression).flatMap((part) => ('member' in part ? [part.member] : []));

export const aggregates = (expression: Expression): boolean =>
  partsOf(expression).some(({ kind }) => kind === 'measure' || kind === 'aggregate');

/** Whether this very part is a measure, however it is written, or a plain aggregate. */
export const isMeasured = (part: Expression): boolean =>
  part.kind === 'aggregate' || ('member' in part && part.member.role === 'measure');

/** The operands of a chain of ANDs or of ORs, however it was bracketed. */
export function operandsOf(connective: 'AND' | 'OR', condition: Expression | undefined): Expression[] {
  if (!condition) return [];
  if (!isOperation(condition, connective)) return [condition];
  return condition.args.flatMap((operand) => operandsOf(connective, operand));
}

/** Writes SQL for Postgres. `substitute` is asked first about each part, and must answer for every member. */
export function writeSql(expression: Expression, substitute: (part: Expression) => string | undefined): string {
  const substituted = substitute(expression);
  if (substituted !== undefined) return substituted;
  if (expression.kind === 'literal') return writeLiteral(expression);
  if ('args' in expression) return expression.write(expression.args.map((arg) => writeSql(arg, substitute)));
  const { kind, member, reaggregate = 'measure' } = expression;
  return kind === 'measure' ? `${reaggregate}(${member.path})` : member.path;
}

/** Text that is equal for equal expressions. */
export const describe = (expression: Expression): string => writeSql(expression, () => undefined);

export const unique = (values: readonly Expression[]): Expression[] => [
  ...new Map(values.map((value) => [describe(value), value])).values(),
];

function writeLiteral({ type, value }: Literal): string {
  if (value === null) return 'NULL';
  if (type !== 'text' && type !== 'timestamp') return value;
  // The compiler would take `$0$` for a placeholder, so no dollar sign is left in the text.
  const quoted = `E'${value.replace(/['\\]/g, '$&$&').replaceAll('$', '\\044')}'`;
  return type === 'text' ? quoted : `timestamptz ${quoted}`;
}
