/**
 * A set of transactions that have ended: all up to `through`, except those in `open`. Sequence numbers alone could not
 * say what is done, since a transaction may take its number first and commit last.
 */
export interface Horizon {
  readonly through: string;
  readonly open: readonly string[];
}

/** The changes between two horizons. They are delivered by `seq`, which for each row is the order of its changes. */
export interface Round {
  readonly target: Horizon;
  /** The last `seq` that was delivered. */
  readonly after: string;
  readonly last: string;
}

/** How far a watcher has come. A named one stores this as JSON. */
export interface Position {
  readonly seen: Horizon;
  readonly round?: Round;
}

/** Whether a horizon lacks any transaction up to `xid`. */
export function isBehind({ through, open }: Horizon, xid: string): boolean {
  return [String(BigInt(through) + 1n), ...open].some((unseen) => BigInt(unseen) <= BigInt(xid));
}

/** The horizon with every transaction up to `xid` in it. */
export function including({ through, open }: Horizon, xid: string): Horizon {
  return {
    through: BigInt(through) < BigInt(xid) ? xid : through,
    open: open.filter((unseen) => BigInt(unseen) > BigInt(xid)),
  };
}
