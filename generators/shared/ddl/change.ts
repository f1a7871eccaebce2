import type { Qualified } from '../catalog/names.js';

/** One statement of a plan, and what its reader should know of it. */
export interface Change {
  readonly sql: string;
  /** What differs, as seen from the schema that is to be changed: "packs.title is missing". */
  readonly difference: string;
  readonly table?: Qualified;
  readonly column?: string;
  /** How it may block or fail on a table with rows. */
  readonly warning?: string;
  /** The data that it loses, such as "the column packs.title". */
  readonly loses?: string;
  /** It only tidies up, and is left out if something still needs the object. */
  readonly isOptional?: boolean;
}

/** The warning of a step that copies a table. */
export const REWRITES = 'Rewrites the table, and blocks its reads and writes meanwhile.';
