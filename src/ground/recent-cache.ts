const MAX_ENTRIES = 1000;
const MAX_KEY_LENGTH = 20_000;

/** Keeps what was made for recent query shapes. When it is full, the half that was used longest ago is dropped. */
export class PlanCache<Plan> {
  private recent = new Map<string, Plan>();
  private older = new Map<string, Plan>();

  get(key: string, make: () => Plan): Plan {
    let plan = this.recent.get(key);
    if (plan !== undefined) return plan;
    plan = this.older.get(key) ?? make();
    if (key.length > MAX_KEY_LENGTH) return plan;
    if (this.recent.size >= MAX_ENTRIES / 2) [this.older, this.recent] = [this.recent, new Map<string, Plan>()];
    this.recent.set(key, plan);
    return plan;
  }
}
