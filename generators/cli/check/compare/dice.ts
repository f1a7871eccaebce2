import { createHash } from 'node:crypto';

/** Choices that are the same for the same seed. */
export class Dice {
  private rolls = 0;

  constructor(private readonly seed: string) {}

  chance(share: number): boolean {
    return this.roll() < share;
  }

  pick<T>(items: readonly T[]): T {
    return items[Math.floor(this.roll() * items.length)]!;
  }

  private roll(): number {
    return createHash('sha256').update(`${this.seed} ${this.rolls++}`).digest().readUInt32BE() / 2 ** 32;
  }
}
