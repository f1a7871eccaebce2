// CASL rules as a `where`: one set of rules says whether a user may act on a row, and which rows those are.
import { createMongoAbility, subject, type AnyMongoAbility } from '@casl/ability';
import { rulesToAST } from '@casl/ability/extra';
import { and, from, not, or, type Condition, type EntityClass, type Expression, type Query } from 'cubeorm';

/** A node of CASL's tree: a comparison if it has a field, and else `and`, `or` or `not` of the nodes in its value. */
interface Rule {
  readonly operator: string;
  readonly field?: string;
  readonly value: unknown;
}

type Column = Expression<NonNullable<unknown>>;

const COMPARISONS = { eq: 'eq', ne: 'ne', lt: 'lt', lte: 'lte', gt: 'gt', gte: 'gte', in: 'in', nin: 'notIn' } as const;

function unsupported(operator: string): Error {
  return new Error(`A rule uses $${operator}, which has no SQL here. Use ${Object.keys(COMPARISONS).join(', ')}.`);
}

/** SQL and CASL disagree on null, so CASL is asked. */
function holdsForNull({ operator, value }: Rule): boolean {
  const ability = createMongoAbility([
    { action: 'try', subject: 'Row', conditions: { field: { [`$${operator}`]: value } } },
  ]);
  return ability.can('try', subject('Row', { field: null }));
}

/** Never NULL, as a `cannot` that came out as NULL would hide rows which CASL allows. */
function comparison(row: object, field: string, rule: Rule): Condition {
  if (!Object.hasOwn(COMPARISONS, rule.operator)) throw unsupported(rule.operator);
  // `pack.author` walks a relation. A name that the entity lacks is an error.
  const column = field.split('.').reduce((at, name) => (at as Record<string, object>)[name]!, row) as Column;
  const compared = column[COMPARISONS[rule.operator as keyof typeof COMPARISONS]](rule.value as never);
  return holdsForNull(rule) ? or(column.isNull(), compared) : and(column.isNotNull(), compared);
}

function toCondition(row: object, rule: Rule): Condition {
  if (rule.field !== undefined) return comparison(row, rule.field, rule);
  const parts = (rule.value as Rule[]).map((part) => toCondition(row, part));
  if (rule.operator === 'and') return and(...parts);
  if (rule.operator === 'or') return or(...parts);
  if (rule.operator === 'not') return not(and(...parts));
  throw unsupported(rule.operator);
}

/**
 * The rows on which `ability.can(action, row)` is true, as a query for `Repo` or `CubeRepo`. Rules name their subject
 * by its class's name, which is how CASL recognises an instance.
 */
export function accessible<E extends object>(
  ability: AnyMongoAbility,
  action: string,
  entity: EntityClass<E>,
): Query<E> {
  const rule: Rule | null = rulesToAST(ability, action, entity.name);
  // With no rule that allows it, `or()` matches no row.
  return from(entity).where((row) => (rule ? toCondition(row, rule) : or()));
}
