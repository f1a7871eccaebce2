// Some of what Postgres stores has no place in a JavaScript value: an array's bounds, the spacing of `json`, the last digits
// of a long number. An object that lacks something keeps the text that it was read from, so that it can be written back.
// The text has a `form`, such as `json` or `text[]`, and is of no use to a column that reads another.

/** A constructor that returns its argument makes a subclass add its private fields to that object. */
class Given {
  constructor(target: object) {
    return target;
  }
}

/** A private field is as hidden as a property that is not enumerable, and much quicker to add. */
class Sourced extends Given {
  readonly #form: string;
  readonly #text: string;

  constructor(target: object, form: string, text: string) {
    super(target);
    this.#form = form;
    this.#text = text;
  }

  static textOf(value: object, form: string): string | undefined {
    return #text in value && value.#form === form ? value.#text : undefined;
  }
}

const SOURCE = Symbol.for('cubeorm.source');

// Private fields belong to one class, so two copies of the package must share it.
const Shared = ((globalThis as Record<symbol, typeof Sourced>)[SOURCE] ??= Sourced);

export function withSource<T>(value: T, form: string, text: string): T {
  if (typeof value === 'object' && value !== null) new Shared(value, form, text);
  return value;
}

/** For JSON only. A spread of the object has the text too, but a deep comparison sees it. */
export function withCopiedSource<T>(value: T, text: string): T {
  if (typeof value === 'object' && value !== null) (value as Record<symbol, string>)[SOURCE] = text;
  return value;
}

export function sourceOf(value: unknown, form: string): string | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  return Shared.textOf(value, form) ?? (form === 'json' ? (value as Record<symbol, string>)[SOURCE] : undefined);
}
