import type { Node, NodeOf } from '../../query/tree/nodes.js';
import type { Path } from '../../query/tree/path.js';
import type { CubeTables } from './cubes.js';

/** The place of a value in SQL that is kept for later queries of its shape. */
export interface Hole {
  readonly value: NodeOf<'value'>;
  /** What it stands beside. */
  readonly label: string;
  readonly write: (value: NodeOf<'value'>) => string;
}

/** Stands on both sides of a hole's number. No statement can hold it. */
export const HOLE = '\0';

/** What is learnt while one query is written for Cube. */
export class Draft {
  /** The parts of the query that Cube cannot run as a regular query. */
  readonly pushedDown = new Set<string>();
  readonly holes: Hole[] = [];
  private readonly holeNumbers = new Map<string, number>();
  /** Aggregates that are plain SQL, which would count a repeated row again. They are checked when all joins are known. */
  readonly plainAggregates: { readonly path: Path; readonly subject: Node }[] = [];
  /** The tables whose rows are counted by a measure. */
  readonly rowCounts: Path[] = [];
  /** The selectable SQL of each member of the root cube that could start the joins. */
  readonly anchors = new Set<string>();
  /** Whether a member brings in a join of its own. */
  hasHiddenJoin = false;
  hasFragment = false;
  /** A segment whose SQL would lose its meaning if the query were pushed down. */
  bareSegment: Node | undefined;

  constructor(readonly tables: CubeTables) {}

  /** Equal values beside the same thing share a hole, so that equal expressions have equal text. */
  hole(hole: Hole): string {
    const { type, items, text } = hole.value;
    const key = JSON.stringify([hole.label, type?.family, items ?? text]);
    if (!this.holeNumbers.has(key)) this.holeNumbers.set(key, this.holes.push(hole) - 1);
    return `${HOLE}${this.holeNumbers.get(key)}${HOLE}`;
  }
}
