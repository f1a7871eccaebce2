import { unsupportedQuery, type CubeormError } from '../../ground/errors.js';
import type { Path } from '../../query/tree/path.js';
import type { Node, NodeOf } from '../../query/tree/tree.js';
import type { QueryCubes } from './cubes.js';
import type { Term } from './plan.js';

/** Where a request takes a value from, in any query of its shape. */
export interface ValueSlot {
  readonly value: NodeOf<'value'>;
  /** Names what the value is compared or combined with, for errors. */
  readonly label: string;
  /** Whether Cube knows that as text, though it is a number. */
  readonly asText: boolean;
  /** Whether a single value is listed twice. */
  readonly isDoubled?: boolean;
}

export function onlyOnRepo(problem: string): CubeormError {
  return unsupportedQuery(`${problem} Run the query on Repo.`);
}

/** What is learnt while one request is planned. */
export class Draft {
  /** The parts of the query that Cube cannot run as a regular query. */
  readonly pushedDown = new Set<string>();
  /** Whether Cube must push down all of it, though it could run it as a regular query. */
  isWhole = false;
  readonly slots: ValueSlot[] = [];
  private readonly slotIndexes = new Map<string, number>();
  /** Aggregates that match no measure, and so would count a repeated row again. */
  readonly plainAggregates: { readonly path: Path; readonly subject: Node }[] = [];
  /** The tables whose rows are counted by a measure. */
  readonly rowCounts: Path[] = [];
  /** The members of the root cube that Cube would start its joins from, were they selected first. */
  readonly anchors = new Set<Term>();
  /** Whether the SQL of a member may bring in a join that the query does not show. */
  hasHiddenJoin = false;
  hasFragment = false;
  /** A segment whose SQL would lose its meaning if the query were pushed down. */
  bareSegment: Node | undefined;

  constructor(
    readonly cubes: QueryCubes,
    /** Whether a count of this table may come as NULL for a group that has none of its rows. */
    readonly mayCountNull: (path: Path) => boolean,
  ) {}

  pushDownWhole(reason: string): void {
    this.pushedDown.add(reason);
    this.isWhole = true;
  }

  /** Equal values beside the same thing share a slot, so that equal expressions become equal terms. */
  valueTerm(slot: ValueSlot): Term {
    const { type, items, text } = slot.value;
    const key = JSON.stringify([slot.label, slot.isDoubled, type?.family, items ?? text]);
    if (!this.slotIndexes.has(key)) this.slotIndexes.set(key, this.slots.push(slot) - 1);
    return { kind: 'value', index: this.slotIndexes.get(key)! };
  }
}
