import type { Session } from '../../connection/session.js';
import { quoteQualified } from '../../sql/quote.js';
import { execute, select } from '../session.js';

/** The name of the history table. */
export const HISTORY_TABLE = 'cubeorm_migrations';

/** A row of the history table. */
export interface Entry {
  readonly name: string;
  readonly state: 'applied' | 'applying' | 'reverting';
  /** Of the file or, while it is `applying`, of the steps that are done. */
  readonly checksum: string;
  /** How far a file has come that is `applying` or `reverting`. */
  readonly stepsDone: number;
  /** Whether the next step was started outside a transaction, and its outcome never recorded. */
  readonly inDoubt: boolean;
}

/** The record of which migrations a database has had. */
export class History {
  private constructor(
    private readonly session: Session,
    private readonly table: string,
    private exists: boolean,
  ) {}

  /** Finds the table, or the place for it. This changes nothing. */
  static async open(session: Session): Promise<History> {
    const [place] = await select<{ found?: string; home?: string }>(
      session,
      `SELECT current_schema() AS home, (SELECT nspname FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
        WHERE c.oid = to_regclass($1)) AS found`,
      [HISTORY_TABLE],
    );
    const { found, home } = place!;
    return new History(session, quoteQualified({ schema: found ?? home, name: HISTORY_TABLE }), found !== undefined);
  }

  /** In the order in which they were applied. */
  async entries(): Promise<Entry[]> {
    if (!this.exists) return [];
    const columns = 'name, state, checksum, steps_done AS "stepsDone", in_doubt AS "inDoubt"';
    return await select<Entry>(this.session, `SELECT ${columns} FROM ${this.table} ORDER BY id`);
  }

  async create(): Promise<void> {
    if (this.exists) return;
    await execute(
      this.session,
      `CREATE TABLE ${this.table} (
        id integer GENERATED ALWAYS AS IDENTITY,
        name text PRIMARY KEY,
        checksum text NOT NULL,
        state text NOT NULL DEFAULT 'applied',
        steps_done integer NOT NULL DEFAULT 0,
        in_doubt boolean NOT NULL DEFAULT false,
        applied_at timestamptz NOT NULL DEFAULT now()
      )`,
    );
    this.exists = true;
  }

  async save({ name, checksum, state, stepsDone, inDoubt }: Entry): Promise<void> {
    await execute(
      this.session,
      `INSERT INTO ${this.table} (name, checksum, state, steps_done, in_doubt) VALUES ($1, $2, $3, $4, $5)
        ON CONFLICT (name) DO UPDATE SET checksum = $2, state = $3, steps_done = $4, in_doubt = $5`,
      [name, checksum, state, String(stepsDone), String(inDoubt)],
    );
  }

  async remove(name: string): Promise<void> {
    await execute(this.session, `DELETE FROM ${this.table} WHERE name = $1`, [name]);
  }
}
