import type { KeysWithRole, RoleOf, Row } from '../../schema/row.js';
import type { Untagged } from '../../schema/tags.js';
import type { Sql } from '../../sql/fragment.js';
import type { Keyed, Ordering, Predicate, Refs, Selectable, Selected, TargetOf, Typed } from './expression-types.js';

type FilterValue<V> = V | Typed<V | null> | Sql;

/** Values that fields must equal. `null` means `IS NULL`; `undefined` is an error. */
export type Filter<E> = { readonly [K in KeysWithRole<E, 'value'>]?: FilterValue<Untagged<E[K]>> };

// The next two types let a function that is generic in its entity filter by the fields of its constraint. An overload of
// `where` could do that too, but a union of two queries could then not be filtered.

/** Where `E` is a type parameter, TypeScript checks a value for this indexed type against the filter of the constraint. */
type KnownFilter<E> = (E extends unknown ? { filter: Filter<E> } : never)['filter'];

/** No value has this type. It only makes the constraint's fields known to the check for excess properties. */
type KnownFields<E> = Typed<never> & {
  readonly [K in keyof E]: (E extends unknown
    ? { value: RoleOf<E, K> extends 'value' ? FilterValue<Untagged<E[K]>> : never }
    : never)['value'];
};

export type Where<E> = Filter<E> | KnownFilter<E> | KnownFields<E> | Predicate | ((row: Refs<E>) => Predicate);

/** For each relation to load: `true`, its own relations to load, or a callback that refines its query. */
export type Preload<E> = {
  readonly [K in KeysWithRole<E, 'relation'>]?:
    true | Preload<TargetOf<E[K]>> | ((query: Query<TargetOf<E[K]>>) => Typed<unknown>);
};

type LoadedItem<Target, How> = How extends true
  ? Row<Target>
  : How extends (query: never) => Typed<infer Result>
    ? Result
    : Loaded<Target, Row<Target>, How>;

type LoadedRelation<V, How> =
  NonNullable<V> extends readonly unknown[]
    ? LoadedItem<TargetOf<V>, How>[]
    : // A callback may filter the one row away.
      LoadedItem<TargetOf<V>, How> | Extract<V, null> | (How extends (query: never) => unknown ? null : never);

export type Loaded<E, R, P> = Omit<R, keyof P> & {
  -readonly [K in keyof P & keyof E]: LoadedRelation<E[K], P[K]>;
};

type OnlyRelations<E, P> = { readonly [K in Exclude<keyof P, KeysWithRole<E, 'relation'>>]: never };

/** Keeps `T` from being inferred from what the caller wants back. Unlike `NoInfer`, it leaves no trace in the result. */
type AsGiven<T> = T extends infer Given ? Given : never;

type OneOrMany<T> = T | readonly T[];

export interface LockOptions {
  /** Leave out rows that another transaction has locked. */
  skipLocked?: boolean;
  /** Fail rather than wait for them. */
  noWait?: boolean;
}

/** A query over the entity `E` that gives rows of type `R`. It is a value: every method returns a new query. */
export interface Query<E, R = Row<E>> extends Keyed<R> {
  /** Keeps the rows that meet a condition. A second `where` is ANDed. */
  where(filter: Where<E>): Query<E, R>;
  /** Gives an object, a tuple or one value in place of whole rows. */
  select<const S extends Selectable>(pick: (row: Refs<E>) => S): Query<E, Selected<S>>;
  /** Gives whole rows without these fields. */
  omit<K extends KeysWithRole<E, 'value'> & keyof R>(...fields: K[]): Query<E, Omit<R, K>>;
  /** May be left out: a query that aggregates is grouped by whatever else it selects. */
  groupBy(keys: (row: Refs<E>) => OneOrMany<Typed<unknown> | Sql>): Query<E, R>;
  /** Keeps the groups that meet a condition. A second `having` is ANDed. */
  having(condition: (row: Refs<E>) => Predicate): Query<E, R>;
  /** A second `orderBy` breaks the ties of the first. A fragment is ascending. */
  orderBy(order: (row: Refs<E>) => OneOrMany<Ordering | Sql>): Query<E, R>;
  /** Orders by a field that a request names. Both strings are checked. Without `allowed`, any field may be named. */
  orderByField(field: string, direction?: string, allowed?: readonly KeysWithRole<E, 'value'>[]): Query<E, R>;
  limit(count: number): Query<E, R>;
  offset(count: number): Query<E, R>;
  /** Drops rows that are equal in everything selected. */
  distinct(): Query<E, R>;
  /** Locks the rows of `E` until the transaction ends. */
  lock(strength?: 'update' | 'no key update' | 'share' | 'key share', options?: LockOptions): Query<E, R>;
  /** Loads relations, with one more statement for each. */
  preload<const P extends Preload<E> & OnlyRelations<E, P>>(relations: P): Query<E, Loaded<E, R, AsGiven<P>>>;
  /** A subquery for plain SQL, whose columns are named as the keys of this query's rows. */
  asTable(): Sql;
}
