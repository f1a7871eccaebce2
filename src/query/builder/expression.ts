import { invalidQuery } from '../../ground/errors.js';
import { aggregate, arithmetic, match, numberOperand, trunc } from '../tree/typed-calls.js';
import { describe } from '../tree/describe.js';
import type { FunctionName, Grain } from '../tree/functions.js';
import { isNull, junction, negate } from '../tree/nodes.js';
import type { Node, OrderTerm } from '../tree/tree.js';
import { NODE, TERM } from './brands.js';
import type { Condition, Expression, keys, Ordering, ordering, OrderOptions, yields } from './expression-types.js';
import { compare, conditionNode, expressionNode, isIn } from './operands.js';
import { badRequest } from './request-checks.js';

function orderTerm(node: Node, descending: boolean, options: OrderOptions | undefined): OrderTerm {
  const nulls = options?.nulls;
  if (nulls !== undefined && nulls !== 'first' && nulls !== 'last') throw badRequest("nulls takes 'first' or 'last'.");
  return { node, descending, nullsFirst: nulls === undefined ? descending : nulls === 'first' };
}

export function combine(operator: 'and' | 'or', conditions: readonly unknown[]): NodeHandle {
  const operands = conditions.map((condition) => conditionNode(condition, operator));
  return new NodeHandle(junction(operator, operands));
}

function calculate(subject: Node, operator: FunctionName<'arithmetic'>, other: unknown): NodeHandle {
  return new NodeHandle(arithmetic(subject, operator, expressionNode(other) ?? numberOperand(subject, other)));
}

class OrderingHandle implements Ordering {
  declare readonly [ordering]: true;
  declare readonly [TERM]: OrderTerm;

  constructor(term: OrderTerm) {
    this[TERM] = term;
  }
}

/** A node with its operators. Users see it as an `Expression`, which offers only those that suit its type. */
export class NodeHandle implements Expression<number>, Expression<string>, Expression<Date>, Condition {
  declare readonly [yields]: never;
  declare readonly [keys]: never;
  declare readonly [NODE]: Node;

  constructor(node: Node) {
    this[NODE] = node;
  }

  eq(value: unknown): NodeHandle {
    return new NodeHandle(compare(this[NODE], '=', value));
  }

  ne(value: unknown): NodeHandle {
    return new NodeHandle(compare(this[NODE], '<>', value));
  }

  lt(value: unknown): NodeHandle {
    return new NodeHandle(compare(this[NODE], '<', value));
  }

  lte(value: unknown): NodeHandle {
    return new NodeHandle(compare(this[NODE], '<=', value));
  }

  gt(value: unknown): NodeHandle {
    return new NodeHandle(compare(this[NODE], '>', value));
  }

  gte(value: unknown): NodeHandle {
    return new NodeHandle(compare(this[NODE], '>=', value));
  }

  between(low: unknown, high: unknown): NodeHandle {
    return this.gte(low).and(this.lte(high));
  }

  in(values: unknown): NodeHandle {
    return new NodeHandle(isIn(this[NODE], values));
  }

  notIn(values: unknown): NodeHandle {
    return this.in(values).not();
  }

  isNull(): NodeHandle {
    return new NodeHandle(isNull(this[NODE]));
  }

  isNotNull(): NodeHandle {
    return this.isNull().not();
  }

  contains(text: unknown): NodeHandle {
    return new NodeHandle(match(this[NODE], 'contains', text));
  }

  startsWith(text: unknown): NodeHandle {
    return new NodeHandle(match(this[NODE], 'startsWith', text));
  }

  endsWith(text: unknown): NodeHandle {
    return new NodeHandle(match(this[NODE], 'endsWith', text));
  }

  like(pattern: unknown): NodeHandle {
    return new NodeHandle(match(this[NODE], 'like', pattern));
  }

  ilike(pattern: unknown): NodeHandle {
    return new NodeHandle(match(this[NODE], 'ilike', pattern));
  }

  and(...others: unknown[]): NodeHandle {
    return combine('and', [this, ...others]);
  }

  or(...others: unknown[]): NodeHandle {
    return combine('or', [this, ...others]);
  }

  not(): NodeHandle {
    return new NodeHandle(negate(conditionNode(this, 'not')));
  }

  count(): NodeHandle {
    return new NodeHandle(aggregate(this[NODE], 'count'));
  }

  countDistinct(): NodeHandle {
    return new NodeHandle(aggregate(this[NODE], 'count_distinct'));
  }

  sum(): NodeHandle {
    return new NodeHandle(aggregate(this[NODE], 'sum'));
  }

  avg(): NodeHandle {
    return new NodeHandle(aggregate(this[NODE], 'avg'));
  }

  min(): NodeHandle {
    return new NodeHandle(aggregate(this[NODE], 'min'));
  }

  max(): NodeHandle {
    return new NodeHandle(aggregate(this[NODE], 'max'));
  }

  trunc(grain: Grain): NodeHandle {
    return new NodeHandle(trunc(this[NODE], grain));
  }

  plus(other: unknown): NodeHandle {
    return calculate(this[NODE], '+', other);
  }

  minus(other: unknown): NodeHandle {
    return calculate(this[NODE], '-', other);
  }

  times(other: unknown): NodeHandle {
    return calculate(this[NODE], '*', other);
  }

  dividedBy(other: unknown): NodeHandle {
    return calculate(this[NODE], '/', other);
  }

  asc(options?: OrderOptions): Ordering {
    return new OrderingHandle(orderTerm(this[NODE], false, options));
  }

  desc(options?: OrderOptions): Ordering {
    return new OrderingHandle(orderTerm(this[NODE], true, options));
  }

  /** Catches `s.price > 1` and `${s.title}` in a plain string, which would otherwise give nonsense in silence. */
  [Symbol.toPrimitive](): never {
    throw invalidQuery(`${describe(this[NODE])} is an expression, not a value. Use its methods, or the sql tag.`);
  }
}
