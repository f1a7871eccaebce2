import type { Row, Values } from '../../schema/row.js';
import type { Untagged } from '../../schema/tags.js';
import type { Assigned, FieldName } from '../write/write-types.js';

/** Messages by field. What concerns no one field stands under `_root`. */
export type FieldErrors = Readonly<Record<string, readonly string[]>>;

export interface SchemaResult {
  readonly issues?:
    | readonly {
        readonly message: string;
        readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
      }[]
    | undefined;
}

/** A schema of Zod, Valibot, ArkType or any other library that follows Standard Schema. */
export interface StandardSchema {
  readonly '~standard': { readonly validate: (value: unknown) => SchemaResult | Promise<SchemaResult> };
}

type FieldValue<E, K extends keyof E> = NonNullable<Untagged<E[K]>>;
type RowVerdict = Readonly<Record<string, string | undefined>> | undefined;

/** Checked changes to one row. It is a value: every method returns a new changeset. */
export interface Changeset<E> {
  /** The fields whose values are new. Only these are written. */
  readonly changes: Readonly<Values<E>>;
  readonly errors: FieldErrors;
  readonly valid: boolean;
  /** The row that is being changed. Absent for a new one. */
  readonly row: Row<E> | undefined;
  /** Adds values that come from your program, and so need no permission. Each may be a fragment or a subquery. */
  put(values: Values<E> | Assigned<E>): Changeset<E>;
  /** Checks a field that has changed and is not null. A rule returns a message, or `undefined` for a good value. */
  validate<K extends FieldName<E>>(
    field: K,
    rule: StandardSchema | ((value: FieldValue<E, K>) => string | undefined),
  ): Changeset<E>;
  /** Checks the row as it would be. A rule returns messages by field. */
  validate(rule: StandardSchema | ((row: Values<E>) => RowVerdict)): Changeset<E>;
  /** As `validate`, for rules and schemas that are asynchronous. */
  validateAsync<K extends FieldName<E>>(
    field: K,
    rule: StandardSchema | ((value: FieldValue<E, K>) => Promise<string | undefined>),
  ): Promise<Changeset<E>>;
  validateAsync(rule: StandardSchema | ((row: Values<E>) => Promise<RowVerdict>)): Promise<Changeset<E>>;
}
