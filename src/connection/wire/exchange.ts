import { invalidQuery } from '../../ground/errors.js';
import { bindMessage } from './bind-message.js';
import type { Received } from './received.js';
import { ALL_TEXT, type RowFormat } from '../row-format.js';
import type { Prepared, StatementCache } from './statement-cache.js';
import { shownTextOf, type Fields, type Result, type ResultColumn, type Statement } from '../statement.js';
import { isFatal, isServerError, type Wire } from './pg-insides.js';

/**
 * One round trip of one or more statements. `pg` runs it as a custom query, by calling `submit` and the `handle…` methods.
 * It reads rows itself, so no type parser of `pg` is used or changed, and has columns described only when it needs to.
 */
export class Exchange {
  readonly results: Result[] = [];
  /** What the server or the socket reported. */
  failure: unknown;
  /** What a row's reader threw. The statement itself went through. */
  readError: unknown;
  /** Whether it ran a statement that an earlier exchange had prepared. */
  reusedPrepared = false;
  /** Set by `pg`. Tracers wrap it to end their spans, and so does a pool's `query_timeout` to stop its timer. */
  callback: ((error: Error | undefined, result?: object) => void) | undefined;
  /** A tracer that adds comments to queries replaces one without a name by a copy, which has no methods. */
  readonly name = '';
  /** For each statement, the format of its rows, and its cache entry if this run is to choose its binary columns. */
  private readonly sent: { format: RowFormat; needsFormat: Prepared | undefined }[] = [];
  /** Reused for every row, to save an allocation. */
  private readonly fields: unknown[] = [null];
  private rows: unknown[] = [];
  private reader: Statement['read'];

  constructor(
    private readonly wire: Wire,
    private readonly statements: readonly Statement[],
    private readonly cache: StatementCache | undefined,
    private readonly onDone: () => void,
  ) {
    this.reader = statements[0]!.read;
  }

  private get isSimple(): boolean {
    return this.statements.length === 1 && this.statements[0]!.protocol === 'simple';
  }

  /** The statement that the server is answering. A simple one may have several results. */
  get current(): Statement {
    return this.statements[this.results.length] ?? this.statements.at(-1)!;
  }

  /** For tracers that patch `pg`. It is not what is sent. */
  get text(): string {
    return shownTextOf(this.statements) || this.current.text;
  }

  get hasAnswered(): boolean {
    return this.rows.length > 0 || this.results.length > 0;
  }

  /** Whether a failure can only be that of the commit, as for a deferred constraint. */
  get hasRunAll(): boolean {
    return this.results.length >= this.statements.length;
  }

  /** The results of the caller's statements. */
  get ownResults(): Result[] {
    const { statements, results } = this;
    if (statements.length === 1) return results;
    return results.filter((_, at) => !statements[at]?.isInternal);
  }

  get rowCount(): number {
    return this.ownResults.reduce((sum, result) => sum + result.count, 0);
  }

  submit(wire: Wire): void {
    wire.rowTaker = this;
    if (this.isSimple) return wire.query(this.current.text);
    wire.stream.cork();
    // These go first, as the server skips whatever follows an error.
    while (this.cache?.toClose.length) wire.close({ type: 'S', name: this.cache.toClose.pop()! });
    for (const statement of this.statements) this.send(wire, statement);
    wire.sync();
    wire.stream.uncork();
  }

  private send(wire: Wire, statement: Statement): void {
    const { text, protocol, readerFor, binaryFor } = statement;
    const cache = protocol === undefined ? this.cache : undefined;
    const known = cache?.find(text);
    const prepared = known ?? cache?.add(text);
    if (known) this.reusedPrepared = true;
    else wire.parse({ text, name: prepared?.name ?? '' });
    const mayUseBinary = prepared !== undefined && binaryFor !== undefined && wire.givesRawRows === true;
    const chosen = mayUseBinary && prepared.binary?.chosenBy === binaryFor ? prepared.binary.format : undefined;
    const needsFormat = mayUseBinary && !chosen ? prepared : undefined;
    const format = chosen ?? ALL_TEXT;
    this.sent.push({ format, needsFormat });
    if (wire.stream.writable) wire.stream.write(bindMessage(prepared?.name ?? '', statement, format.inBinary));
    if (readerFor || needsFormat) wire.describe({ type: 'P' });
    wire.execute();
  }

  handleRowDescription({ fields: columns }: { fields: ResultColumn[] }): void {
    const { readerFor, binaryFor } = this.current;
    const needsFormat = this.sent[this.results.length]?.needsFormat;
    if (needsFormat) needsFormat.binary = { chosenBy: binaryFor, format: binaryFor!(columns) };
    try {
      this.reader = readerFor?.(columns) ?? this.reader;
    } catch (error) {
      this.readError ??= error;
    }
  }

  takeRow(received: Received, start: number): void {
    try {
      (this.sent[this.results.length]?.format ?? ALL_TEXT).split(received, start, this.fields);
      this.addRow(this.fields as Fields);
    } catch (error) {
      this.readError ??= error;
    }
  }

  /** Rows come this way, parsed by `pg`, where there is no message splitter, as in a user's own pool. */
  handleDataRow({ fields }: { fields: Fields }): void {
    try {
      this.addRow(fields);
    } catch (error) {
      this.readError ??= error;
    }
  }

  private addRow(fields: Fields): void {
    if (this.readError === undefined) this.rows.push(this.reader ? this.reader(fields) : fields.slice());
  }

  handleCommandComplete({ text: tag = '' }: { text?: string }): void {
    this.results.push({ rows: this.rows, count: Number(tag.slice(tag.lastIndexOf(' ') + 1)) || 0, tag });
    this.rows = [];
    this.reader = this.current.read;
  }

  handleEmptyQuery(): void {
    this.handleCommandComplete({ text: '' });
  }

  handleCopyInResponse(wire: Wire): void {
    const { copyData } = this.current;
    if (copyData === undefined) wire.sendCopyFail('There is no input. Load rows with insertAll.');
    else {
      wire.sendCopyFromChunk(Buffer.from(copyData));
      wire.endCopyFrom();
    }
    // The server ignored the Sync that came during the copy.
    if (!this.isSimple) wire.sync();
  }

  handleCopyData(): void {
    this.readError ??= invalidQuery('COPY TO STDOUT gives no rows. Read with stream() instead.');
  }

  handleError(error: unknown): void {
    const { wire } = this;
    this.failure ??= error;
    // Each statement may have failed to prepare, or may be out of date.
    for (const { text } of this.statements) this.cache?.forget(text);
    if (!isServerError(error) || isFatal(error) || wire.stream.destroyed) return this.done();
    // `pg` has let go of this exchange, but the connection's state is known only once it is ready again.
    const finish = (): void => {
      wire.off('readyForQuery', finish).off('end', finish);
      this.done();
    };
    wire.on('readyForQuery', finish).on('end', finish);
  }

  handleReadyForQuery(): void {
    this.done();
  }

  private done(): void {
    const { failure } = this;
    // The server's own words may hold values, which must stay out of spans.
    const code = isServerError(failure) ? failure.code : undefined;
    const error = code ? Object.assign(new Error(`The statement failed with SQLSTATE ${code}.`), { code }) : failure;
    this.onDone();
    this.callback?.(error as Error | undefined, { rows: [], rowCount: this.rowCount });
  }
}
