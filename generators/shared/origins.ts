import type { Place } from './problems.js';

/** Where an object was written, or one key or item of it. */
export type Origin = (key?: string | number) => Place | undefined;

// Kept beside the data, so that a model stays plain objects that can be compared and printed.
const origins = new WeakMap<object, Origin>();

export function withOrigin<T extends object>(value: T, origin: Origin): T {
  origins.set(value, origin);
  return value;
}

export function placeOf(value: object, key?: string | number): Place | undefined {
  return origins.get(value)?.(key);
}
