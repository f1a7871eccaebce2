import type { Place } from '../../shared/problems.js';

/** What the entities are compared with. */
export type Area = 'migrations' | 'database' | 'members' | 'yaml' | 'cube' | 'answers';

/** One piece of drift. */
export interface Finding {
  readonly area: Area;
  readonly message: string;
  readonly place?: Place | undefined;
  /** What to do, with the command. */
  readonly fix: string;
}

/** One word of a shell command. */
export function shellWord(text: string): string {
  return /^[\w./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}
