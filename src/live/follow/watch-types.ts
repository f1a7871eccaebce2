import type { FieldName, Key } from '../../repo/write/write-types.js';
import type { Row, Values } from '../../schema/row.js';
import type { Untagged } from '../../schema/tags.js';

type IdOf<E> = 'id' extends keyof E ? Untagged<E['id' & keyof E]> : Key<E>;

/** One change to one row. `id` is the primary key, in the form that `repo.get` takes. */
export type ChangeEvent<E, Fields extends FieldName<E> = never> = {
  readonly op: 'insert' | 'update' | 'delete';
  readonly id: IdOf<E>;
} & ([Fields] extends [never]
  ? unknown
  : {
      /** The chosen fields after the change, or before a delete. A value over 64 KiB is left out. */
      readonly row: Partial<Pick<Row<E>, Fields & keyof Row<E>>>;
    });

/** Changes that a watcher cannot deliver. Read the table afresh to catch up. */
export interface WatchGap {
  /**
   * - `pruned`: the watcher fell further behind than the retention.
   * - `unrecorded`: the trigger was off, or lacked a column that this watcher needs.
   * - `rewound`: the database was restored from a dump, or failed over to a replica that lagged.
   * - `uninstalled`: the triggers were removed, and the watcher ends.
   */
  readonly reason: 'pruned' | 'unrecorded' | 'rewound' | 'uninstalled';
}

/** Which changes to follow, and how. Times are in milliseconds. */
export interface WatchOptions<E, Fields extends FieldName<E> = never> {
  /** Follows one row. */
  id?: Key<E>;
  /** Follows the rows whose fields have these values, before a change or after it. */
  where?: { readonly [K in keyof Values<E>]?: Exclude<Values<E>[K], undefined> } | undefined;
  /** The fields to give in each event's `row`. */
  fields?: readonly Fields[] | undefined;
  /** Keeps the watcher's position in the database, so that it resumes there after a restart. */
  name?: string | undefined;
  /** How long the table's changes are kept, for all its watchers. At first it is 24 hours. */
  retention?: number | undefined;
  /** Awaited, and tried again if it throws. By default a gap is reported as a `missed_events` error. */
  onGap?: ((gap: WatchGap) => unknown) | undefined;
  /** Gets what the handler throws, and failures to read changes. By default the repo's `onError`. */
  onError?: ((error: unknown) => void) | undefined;
  /** How often to look for changes unprompted. By default 5,000, or 500 with `pgBouncer`, where nothing prompts. */
  pollInterval?: number | undefined;
  /** How often the listening connection is tested, and how long the answer may take. By default 10,000. */
  heartbeat?: number | undefined;
}

/** `WatchOptions`, for an entity that is not known. */
export type AnyWatchOptions = Omit<WatchOptions<object>, 'id' | 'where' | 'fields'> & {
  id?: unknown;
  where?: Readonly<Record<string, unknown>> | undefined;
  fields?: readonly string[] | undefined;
};
