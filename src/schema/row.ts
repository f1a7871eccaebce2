import type { IsGenerated, MeasureTag, SegmentTag, Untagged } from './tags.js';

/** A class that describes a table, a cube or both. */
export type EntityClass<E = object> = abstract new (...args: never) => E;

type Method = (...args: never) => unknown;

/** What a property is. The decorators make sure that a relation is optional and that nothing else is. */
export type RoleOf<E, K extends keyof E> = unknown extends E[K]
  ? 'value'
  : E[K] extends MeasureTag<unknown> | SegmentTag
    ? 'analytic'
    : E[K] extends Method
      ? 'method'
      : Record<never, never> extends Pick<E, K>
        ? NonNullable<E[K]> extends object
          ? 'relation'
          : 'value'
        : 'value';

export type KeysWithRole<E, Role> = { [K in keyof E]-?: RoleOf<E, K> extends Role ? K : never }[keyof E];

type RelatedRow<V> = V extends readonly (infer Item)[] ? Row<Item>[] : V extends object ? Row<V> : V;

/** An instance as a reader returns it: without the measures and segments, which no single row has. */
export type Row<E> = {
  [K in keyof E as RoleOf<E, K> extends 'analytic' ? never : K]: RoleOf<E, K> extends 'relation'
    ? RelatedRow<E[K]>
    : Untagged<E[K]>;
};

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

// A getter looks like a readonly field, so a readonly property is never demanded.
type IsOptionalOnInsert<E, K extends keyof E> = null extends E[K]
  ? true
  : IsGenerated<E[K]> extends true
    ? true
    : Same<Pick<E, K>, Readonly<Pick<E, K>>>;

export type RequiredKeys<E> = {
  [K in KeysWithRole<E, 'value'>]: IsOptionalOnInsert<E, K> extends true ? never : K;
}[KeysWithRole<E, 'value'>];

/** Some of an entity's fields. `Also` is what may stand in for a value. */
export type Values<E, Also = never> = { [K in KeysWithRole<E, 'value'>]?: Untagged<E[K]> | Also | undefined };

/** The values of a new row: generated and nullable fields may be left out. */
export type Insert<E, Also = never> = Values<E, Also> & { [K in RequiredKeys<E>]: Untagged<E[K]> | Also };
