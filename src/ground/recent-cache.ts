const MAX_ENTRIES = 1000;
const MAX_KEY_LENGTH = 20_000;

/** Keeps what was made for recent keys. When it is full, the half that was used longest ago is dropped. */
export class RecentCache<Entry> {
  private recent = new Map<string, Entry>();
  private older = new Map<string, Entry>();

  get(key: string, make: () => Entry): Entry {
    let entry = this.recent.get(key);
    if (entry !== undefined) return entry;
    entry = this.older.get(key) ?? make();
    if (key.length > MAX_KEY_LENGTH) return entry;
    if (this.recent.size >= MAX_ENTRIES / 2) [this.older, this.recent] = [this.recent, new Map<string, Entry>()];
    this.recent.set(key, entry);
    return entry;
  }
}
