// Postgres keeps microseconds, and a Date does not. A Date that was read carries them in private fields, which no comparison
// or serializer sees, and which cost far less than an entry in a WeakMap.

class PreciseDate extends Date {
  readonly #time: number;
  readonly #microseconds: number;

  constructor(time: number, microseconds: number) {
    super(time);
    this.#time = time;
    this.#microseconds = microseconds;
    // The fields stay, and a strict comparison finds a plain Date.
    Object.setPrototypeOf(this, Date.prototype);
  }

  static microsecondsOf(date: Date): number {
    // A Date that has been set to another time no longer stands for the stored one.
    return #time in date && date.#time === date.getTime() ? date.#microseconds : 0;
  }
}

// Private fields belong to one class, so two copies of the package must share it.
const Shared = ((globalThis as Record<symbol, typeof PreciseDate>)[Symbol.for('cubeorm.preciseDate')] ??= PreciseDate);

/** A plain Date for `time`, which remembers the 0 to 999 microseconds that follow it. */
export function preciseDate(time: number, microseconds: number): Date {
  return microseconds === 0 ? new Date(time) : new Shared(time, microseconds);
}

/** The microseconds past a Date's millisecond. Only one from `preciseDate` has any. */
export function microsecondsOf(date: Date): number {
  return Shared.microsecondsOf(date);
}
