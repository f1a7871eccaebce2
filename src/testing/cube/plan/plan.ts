import type { ColumnType } from '../column-types.js';
import { TYPE_OIDS } from '../column-types.js';
import type { CompiledModel } from '../compiler.js';
import type { Database, Row } from '../database.js';
import type { Parser } from '../sql/parser.js';
import type { Table } from '../tables.js';

/** What all connections to one endpoint share. */
export interface Endpoint {
  readonly model: CompiledModel;
  readonly tables: readonly Table[];
  readonly database: Database;
  readonly parser: Parser;
  readonly rowLimit: number;
  readonly canSwitchUser: boolean;
  readonly user: string;
  readonly password: string;
}

export interface Column {
  readonly name: string;
  readonly oid: number;
}

/** A statement that is ready to run. */
export interface Plan {
  /** Absent when the statement returns no rows. */
  readonly columns?: readonly Column[];
  /** The command tag, where it is not `SELECT n`. */
  readonly tag?: string;
  run(signal: AbortSignal): Promise<readonly Row[]> | readonly Row[];
}

export const column = (name: string, type: ColumnType = 'text'): Column => ({ name, oid: TYPE_OIDS[type] });
