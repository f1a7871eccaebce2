import type { KeysWithRole, RoleOf, Row } from '../../schema/row.js';
import type { DateString, Decimal, FormatOf, MeasureTag, SegmentTag, Untagged } from '../../schema/tags.js';
import type { Sql } from '../../sql/fragment.js';
import type { Grain } from '../tree/functions.js';

export declare const yields: unique symbol;
export declare const keys: unique symbol;
declare const rowOf: unique symbol;
export declare const ordering: unique symbol;

/** Anything in a query that has a value of type `T`: an expression, or a query that selects one value. */
export interface Typed<T> {
  readonly [yields]: T;
}

/** Any string fits a `Decimal` or a `DateString`, so only the key of its tag tells one from text. */
export interface Keyed<T> extends Typed<T> {
  readonly [keys]: (key: keyof Exclude<T, null>) => void;
}

/** What Postgres can compare with any number, any time, and any text. */
type AnyNumber = Typed<number | bigint | null> | Keyed<Decimal | null>;
type AnyTime = Typed<Date | null> | Keyed<DateString | null>;
type AnyText = Typed<string | null>;

/** For a union such as `string | number`, which an expression of any one of its members must fit. */
type KinOf<T> = T extends number | bigint ? AnyNumber : T extends Date ? AnyTime : T extends string ? AnyText : never;

/** What `asc` and `desc` give. */
export interface Ordering {
  readonly [ordering]: true;
}

export interface OrderOptions {
  /** By default NULL sorts as the largest value. */
  nulls?: 'first' | 'last';
}

export type Input<T> =
  NonNullable<T> | (FormatOf<NonNullable<T>> extends 'numeric' ? number | bigint : T extends bigint ? number : never);
type Operand<T, Kin> = Input<T> | Typed<Input<T> | null> | Kin | Sql;
type List<T, Kin> = readonly (Input<T> | null)[] | ReadonlySet<Input<T> | null> | Typed<Input<T> | null> | Kin;
type NullOf<T> = Extract<T, null>;

/** `Kin` is the expressions of other types that it can be compared with. */
interface Comparable<T, Kin = never> extends Keyed<T> {
  /** `eq(null)` means `IS NULL`. */
  eq(value: Operand<T, Kin> | null): Condition;
  /** As in SQL, a row whose value is NULL is neither equal nor unequal to a value. */
  ne(value: Operand<T, Kin> | null): Condition;
  lt(value: Operand<T, Kin>): Condition;
  lte(value: Operand<T, Kin>): Condition;
  gt(value: Operand<T, Kin>): Condition;
  gte(value: Operand<T, Kin>): Condition;
  /** Both ends are included. */
  between(low: Operand<T, Kin>, high: Operand<T, Kin>): Condition;
  in(values: List<T, Kin>): Condition;
  notIn(values: List<T, Kin>): Condition;
  isNull(): Condition;
  isNotNull(): Condition;
  asc(options?: OrderOptions): Ordering;
  desc(options?: OrderOptions): Ordering;
  /** The number of values that are not NULL. */
  count(): NumberExpression<number>;
  countDistinct(): NumberExpression<number>;
  min(): Expression<T | null>;
  max(): Expression<T | null>;
}

/** What `where` and `having` take. */
export type Predicate = Typed<boolean | null> | Sql;

interface BooleanExpression<T> extends Comparable<T> {
  and(...others: Predicate[]): Condition;
  or(...others: Predicate[]): Condition;
  not(): Condition;
}

/** A filter. As in SQL, it is NULL where what it compares is. */
export type Condition = BooleanExpression<boolean | null>;

interface TextExpression<T> extends Comparable<T, AnyText> {
  /** Takes literal text and ignores case. */
  contains(text: string): Condition;
  /** Takes literal text and ignores case. */
  startsWith(text: string): Condition;
  /** Takes literal text and ignores case. */
  endsWith(text: string): Condition;
  /** Takes a pattern with `%` and `_`, as Postgres's `LIKE` does. It minds case, except on `citext`. */
  like(pattern: string): Condition;
  /** Takes a pattern with `%` and `_`, and ignores case. */
  ilike(pattern: string): Condition;
}

interface TimeExpression<T> extends Comparable<T, AnyTime> {
  /** Rounds down in UTC. Weeks start on Monday. */
  trunc(grain: Grain): TimeExpression<T>;
}

type Quantity = number | bigint | Decimal;

/** A `Decimal` outranks a `bigint`, which outranks a `number`. */
type Widest<T> =
  | ([Extract<T, string>] extends [never] ? ([Extract<T, bigint>] extends [never] ? number : bigint) : Decimal)
  | NullOf<T>;

interface NumberExpression<T> extends Comparable<T, AnyNumber> {
  sum(): NumberExpression<Widest<T> | null>;
  avg(): NumberExpression<number | null>;
  plus<Other extends Quantity | null>(other: NonNullable<Other> | Typed<Other>): NumberExpression<Widest<T | Other>>;
  minus<Other extends Quantity | null>(other: NonNullable<Other> | Typed<Other>): NumberExpression<Widest<T | Other>>;
  times<Other extends Quantity | null>(other: NonNullable<Other> | Typed<Other>): NumberExpression<Widest<T | Other>>;
  /** Never rounds to a whole number, and gives null for a division by zero. */
  dividedBy(other: Quantity | Typed<Quantity | null>): NumberExpression<number | null>;
}

/** A value in a query, with the operators that suit its type. */
export type Expression<T> = [T] extends [number | bigint | null]
  ? NumberExpression<T>
  : [T] extends [string | null]
    ? { text: TextExpression<T>; numeric: NumberExpression<T>; date: TimeExpression<T> }[FormatOf<NonNullable<T>> &
        ('text' | 'numeric' | 'date')]
    : [T] extends [Date | null]
      ? TimeExpression<T>
      : [T] extends [boolean | null]
        ? BooleanExpression<T>
        : Comparable<T, KinOf<T>>;

export interface RowRef<E, Absent> {
  readonly [rowOf]: [E, Absent];
}

export type TargetOf<V> = NonNullable<V> extends readonly (infer Item)[] ? Item : NonNullable<V>;

type RelationRefs<V, Absent> = Refs<TargetOf<V>, NonNullable<V> extends readonly unknown[] ? null : NullOf<V> | Absent>;

/** What a callback gets: an expression for each member, and a way along each relation. */
export type Refs<E, Absent = never> = RowRef<E, Absent> &
  // For a type parameter, TypeScript reads a conditional type as that of its constraint.
  (E extends unknown ? MemberRefs<E, Absent> : never);

type MemberRefs<E, Absent> = {
  readonly [K in KeysWithRole<E, 'value' | 'analytic' | 'relation'>]: RoleOf<E, K> extends 'value'
    ? Expression<Untagged<E[K]> | Absent>
    : E[K] extends MeasureTag<infer Value>
      ? Expression<Value>
      : E[K] extends SegmentTag
        ? Condition
        : RelationRefs<E[K], Absent>;
};

/** What `select` takes: an expression, a fragment, a whole row, or a tuple or an object of those. */
export type Selectable =
  Typed<unknown> | Sql | RowRef<unknown, unknown> | readonly Selectable[] | { readonly [key: string]: Selectable };

export type Selected<S> =
  S extends Typed<infer T>
    ? // A subquery may find no row.
      T | ('limit' extends keyof S ? null : never)
    : S extends Sql<infer T>
      ? T
      : S extends RowRef<infer E, infer Absent>
        ? Row<E> | Absent
        : { -readonly [K in keyof S]: Selected<S[K]> };
