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
  /** By default the statement is prepared once per connection. `simple` takes no values, and several statements. */
  readonly protocol?: 'simple' | 'unnamed';
  /** Makes a row of the result. Without this or `readerFor`, rows are the text of their columns. */
  readonly read?: ((fields: Fields) => unknown) | undefined;
  /** For when the reader depends on the result's columns, which the server then has to describe. */
  readonly readerFor?: ((columns: readonly ResultColumn[]) => (fields: Fields) => unknown) | undefined;
  /** Whether it surely changes nothing, so that its outcome is never in doubt. */
  readonly readOnly?: boolean;
  /** The input of a `COPY … FROM STDIN`. */
  readonly copyData?: string;
  /** What events show, where `text` has values in it. */
  readonly shownText?: string;
}

export interface Result {
  rows: unknown[];
  /** The rows that were returned or changed. */
  count: number;
  /** The server's tag, such as `COMMIT` or `UPDATE 2`. */
  tag: string;
}
