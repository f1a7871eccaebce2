import type { Node } from '../query/nodes.js';
import type { Path } from '../query/path.js';
import type { CubeTables } from './tables.js';

/** What is learnt while one query is written for Cube. */
export class Draft {
  /** The parts of the query that Cube cannot run as a regular query. */
  readonly pushedDown = new Set<string>();
  /** The values that were inlined, to keep them out of errors. */
  readonly values: string[] = [];
  /** Aggregates that are plain SQL, which would count a repeated row again. They are checked when all joins are known. */
  readonly plainAggregates: { readonly path: Path; readonly subject: Node }[] = [];
  /** The selectable SQL of each member of the root cube that could start the joins. */
  readonly anchors = new Set<string>();
  /** Whether a member brings in a join of its own. */
  hasHiddenJoin = false;
  hasFragment = false;
  /** A segment whose SQL would lose its meaning if the query were pushed down. */
  bareSegment: Node | undefined;

  constructor(readonly tables: CubeTables) {}
}
