/** The prepared statements of one connection. Past its size, the one that was used longest ago is closed. */
export class StatementCache {
  // Behind a pooler, a name that another client chose too would run that client's statement.
  private readonly prefix = `cubeorm_${Math.random().toString(36).slice(2, 12)}_`;
  private readonly entries = new Map<string, { name: string; usedAt: number }>();
  private clock = 0;
  /** Names that the server should forget, to be sent with the next exchange. */
  readonly toClose: string[] = [];

  constructor(private readonly size: number) {}

  find(text: string): string | undefined {
    const entry = this.entries.get(text);
    if (entry) entry.usedAt = ++this.clock;
    return entry?.name;
  }

  add(text: string): string {
    if (this.entries.size >= this.size) {
      const [oldest] = [...this.entries].reduce((a, b) => (a[1].usedAt <= b[1].usedAt ? a : b));
      this.forget(oldest);
    }
    const name = this.prefix + ++this.clock;
    this.entries.set(text, { name, usedAt: this.clock });
    return name;
  }

  forget(text: string): void {
    const entry = this.entries.get(text);
    if (entry) this.toClose.push(entry.name);
    this.entries.delete(text);
  }
}
