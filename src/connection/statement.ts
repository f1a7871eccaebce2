import type { RowFormat } from './row-format.js';

export type Fields = readonly (string | null)[];

export interface ResultColumn {
  readonly name: string;
  /** The OID of the column's type. */
  readonly dataTypeID: number;
}

export interface Statement {
  readonly text: string;
  /** In Postgres's text form. */
  readonly values?: Fields;
  /** Where this has an entry, it is sent in place of the value's text. */
  readonly binaryValues?: readonly (Uint8Array | undefined)[];
  /** By default the statement is prepared once per connection. `simple` takes no values, and several statements. */
  readonly protocol?: 'simple' | 'unnamed';
  /**
   * Makes a row of the result. It must not keep the array, which the next row overwrites. Without this or `readerFor`, rows
   * are the text of their columns.
   */
  readonly read?: ((fields: Fields) => unknown) | undefined;
  /** For when the reader depends on the result's columns, which the server then has to describe. */
  readonly readerFor?: ((columns: readonly ResultColumn[]) => (fields: Fields) => unknown) | undefined;
  /**
   * Chooses columns to get in binary, once a first run has shown their types. The reader then finds those columns' values
   * in place of their text.
   */
  readonly binaryFor?: ((columns: readonly ResultColumn[]) => RowFormat) | undefined;
  /** Whether it surely changes nothing, so that its outcome is never in doubt. */
  readonly readOnly?: boolean;
  /** The input of a `COPY … FROM STDIN`. */
  readonly copyData?: string;
  /** What events show, where `text` has values in it. */
  readonly shownText?: string;
  /** Whether cubeorm added it to the caller's statements. Events and results leave it out. */
  readonly isInternal?: boolean;
}

/** What events and spans show for one round trip. */
export function shownTextOf(statements: readonly Statement[]): string {
  return statements.flatMap((one) => (one.isInternal ? [] : (one.shownText ?? one.text))).join(';\n');
}

export interface Result {
  rows: unknown[];
  /** The rows that were returned or changed. */
  count: number;
  /** The server's tag, such as `COMMIT` or `UPDATE 2`. */
  tag: string;
}
