import type { CallOptions } from '../../connection/options.js';
import type { Input, Refs, Typed } from '../../query/builder/expression-types.js';
import type { Insert, KeysWithRole, RequiredKeys, Values } from '../../schema/row.js';
import type { Untagged } from '../../schema/tags.js';
import type { Sql } from '../../sql/fragment.js';

export type FieldName<E> = KeysWithRole<E, 'value'> & string;

/** A primary key: one value, or for a composite key an object with each of its fields. */
export type Key<E> = 'id' extends keyof E
  ? Untagged<E['id' & keyof E]> | Values<E>
  : string | number | bigint | Date | Uint8Array | Values<E>;

/** New values, each of which may also be an expression or a fragment. `undefined` leaves a field alone. */
export type Assigned<E> = {
  [K in FieldName<E>]?: Untagged<E[K]> | Typed<Input<Untagged<E[K]>> | null> | Sql | undefined;
};

/** The values of a new row, each of which may also be a subquery or a fragment. */
export type Inserted<E> =
  | Insert<E, Sql>
  | (Assigned<E> & { [K in RequiredKeys<E>]: Untagged<E[K]> | Typed<Input<Untagged<E[K]>> | null> | Sql });

/** New values, or a callback that computes them from the row's own. */
export type Changes<E> = Assigned<E> | ((row: Refs<E>) => Assigned<E>);

/** What to do with a row whose key is taken. */
export interface Conflict<E> {
  /** The fields of a unique key. By default the primary key. */
  on?: readonly FieldName<E>[] | undefined;
  /**
   * The fields to overwrite where a row gives them: by default all, and with `[]` none. Or a callback that computes new
   * values.
   */
  update?: readonly FieldName<E>[] | ((stored: Refs<E>, incoming: Refs<E>) => Assigned<E>) | undefined;
}

export interface InsertAllOptions<E> extends CallOptions {
  onConflict?: 'ignore' | Conflict<E> | undefined;
}

export interface ChangeAllOptions extends CallOptions {
  /** Allows a query that has no filter. */
  everyRow?: boolean | undefined;
}
