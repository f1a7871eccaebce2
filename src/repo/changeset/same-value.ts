import { isDeepStrictEqual } from 'node:util';
import { microsecondsOf } from '../../ground/microseconds.js';
import { isPlainObject } from '../../ground/plain-object.js';

/** How deep the JSON in a changeset may be nested. Rules and comparisons recurse, and must not overflow the stack. */
export const MAX_JSON_DEPTH = 1000;

/** Whether a new value is the one that a row holds. A time that has been through JSON has lost its microseconds. */
export function isSameValue(held: unknown, value: unknown, depth = 0): boolean {
  if (typeof held !== 'object' || typeof value !== 'object' || !held || !value) return Object.is(held, value);
  if (depth > MAX_JSON_DEPTH) return false;
  if (held instanceof Date && value instanceof Date)
    return held.getTime() === value.getTime() && [0, microsecondsOf(held)].includes(microsecondsOf(value));
  if (Array.isArray(held) && Array.isArray(value))
    return held.length === value.length && held.every((item, at) => isSameValue(item, value[at], depth + 1));
  if (!isPlainObject(held) || !isPlainObject(value)) return isDeepStrictEqual(held, value);
  const keys = Object.keys(held);
  return (
    keys.length === Object.keys(value).length &&
    keys.every((key) => Object.hasOwn(value, key) && isSameValue(held[key], value[key], depth + 1))
  );
}
