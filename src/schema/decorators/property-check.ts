import type { MeasureTag, Untagged } from '../tags.js';

/** Nothing is assignable to this, so the compiler prints its arguments as the error. */
export interface Mismatch<Advice extends string, Expected = unknown> {
  readonly advice: Advice;
  readonly expected: Expected;
}

type CheckFits<Actual, Allowed, Needed> = [Actual] extends [Allowed]
  ? [Needed] extends [Actual]
    ? unknown
    : Mismatch<'the property type must include', Needed>
  : Mismatch<'the property type must fit', Allowed>;

type CheckRelation<Actual, Allowed> = undefined extends Actual
  ? CheckFits<Exclude<Actual, undefined>, Allowed, never>
  : Mismatch<'declare the relation with ?, as it is absent until preloaded'>;

/** What a decorator asks of its property's type: to fit `allowed`, and to include `needed`. */
export interface Rule {
  allowed: unknown;
  needed: unknown;
  wrapper: unknown;
}

export interface ValueRule<Allowed, Needed = never> {
  wrapper: 'none';
  allowed: Allowed;
  needed: Needed;
}

export interface MeasureRule<Allowed, Needed = never> {
  wrapper: 'measure';
  allowed: Allowed;
  needed: Needed;
}

export interface RelationRule<Allowed> {
  wrapper: 'relation';
  allowed: Allowed;
  needed: never;
}

type Check<Actual, R extends Rule> = R['wrapper'] extends 'relation'
  ? CheckRelation<Actual, R['allowed']>
  : R['wrapper'] extends 'measure'
    ? [Actual] extends [MeasureTag<infer Value>]
      ? CheckFits<Value, R['allowed'], R['needed']>
      : Mismatch<'the property type must be a Measure of', R['allowed']>
    : // `unknown` suits a JSON column, and nothing else.
      CheckFits<
        unknown extends Actual ? NonNullable<unknown> | R['needed'] : Untagged<Actual>,
        R['allowed'],
        R['needed']
      >;

/** A property decorator for both of TypeScript's modes, which compiles only where the property's type agrees. */
export interface PropertyMarker<R extends Rule> {
  <Value>(value: undefined, context: ClassFieldDecoratorContext<unknown, Value> & Check<Value, R>): void;
  <Owner extends object, Key extends keyof Owner>(target: Owner & Check<Owner[Key], R>, key: Key): void;
}
