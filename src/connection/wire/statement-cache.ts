import type { RowFormat } from '../row-format.js';
import type { Statement } from '../statement.js';

export interface Prepared {
  readonly name: string;
  usedAt: number;
  /** What a statement's `binaryFor` chose. Postgres refuses to run a prepared statement whose column types have changed. */
  binary?: { readonly chosenBy: Statement['binaryFor']; readonly format: RowFormat };
}

/** The prepared statements of one connection. Past its size, the one that was used longest ago is closed. */
export class StatementCache {
  // Behind a pooler, a name that another client chose too would run that client's statement.
  private readonly prefix = `cubeorm_${Math.random().toString(36).slice(2, 12)}_`;
  private readonly entries = new Map<string, Prepared>();
  private clock = 0;
  /** Names that the server should forget, to be sent with the next exchange. */
  readonly toClose: string[] = [];

  constructor(private readonly size: number) {}

  find(text: string): Prepared | undefined {
    const entry = this.entries.get(text);
    if (entry) entry.usedAt = ++this.clock;
    return entry;
  }

  add(text: string): Prepared {
    if (this.entries.size >= this.size) {
      const [oldest] = [...this.entries].reduce((a, b) => (a[1].usedAt <= b[1].usedAt ? a : b));
      this.forget(oldest);
    }
    const entry = { name: this.prefix + ++this.clock, usedAt: this.clock };
    this.entries.set(text, entry);
    return entry;
  }

  forgetAll(): void {
    for (const text of this.entries.keys()) this.forget(text);
  }

  forget(text: string): void {
    const entry = this.entries.get(text);
    if (entry) this.toClose.push(entry.name);
    this.entries.delete(text);
  }
}
