// Some of what Postgres stores has no place in a JavaScript value: an array's bounds, the spacing of `json`, the last digits
// of a long number. An object that lacks something keeps the text that it was read from, so that it can be written back.

/** A constructor that returns its argument makes a subclass add its private fields to that object. */
class Given {
  constructor(target: object) {
    return target;
  }
}

/** A private field is as hidden as a property that is not enumerable, and much quicker to add. */
class Sourced extends Given {
  readonly #text: string;

  constructor(target: object, text: string) {
    super(target);
    this.#text = text;
  }

  static textOf(value: object): string | undefined {
    return #text in value ? value.#text : undefined;
  }
}

const SOURCE = Symbol.for('cubeorm.source');

// Private fields belong to one class, so two copies of the package must share it.
const Shared = ((globalThis as Record<symbol, typeof Sourced>)[SOURCE] ??= Sourced);

/** With `isCopied`, a spread of the object has the text too, but a deep comparison then sees it. */
export function withSource<T>(value: T, text: string, isCopied = false): T {
  if (typeof value !== 'object' || value === null) return value;
  if (isCopied) (value as Record<symbol, string>)[SOURCE] = text;
  else new Shared(value, text);
  return value;
}

export function sourceOf(value: unknown): string | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  return Shared.textOf(value) ?? (value as Record<symbol, string>)[SOURCE];
}
