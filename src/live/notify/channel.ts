import { CubeormError, kindOf } from '../../ground/errors.js';
import { isStorableText } from '../../sql/parameter.js';

/** A channel whose payloads are `T`, sent as JSON. */
export interface Channel<T> {
  readonly name: string;
  /** Checks a payload that has been read from JSON. */
  readonly parse: (payload: unknown) => T;
}

const MAX_NAME_BYTES = 63;

/** The checked name of a channel. `LISTEN` would cut a long one short in silence. */
export function channelName(given: string | Channel<unknown>): string {
  const name: unknown = typeof given === 'object' ? given?.name : given;
  if (isStorableText(name) && name !== '' && Buffer.byteLength(name) <= MAX_NAME_BYTES) return name;
  const message = `A channel's name must be text of 1 to ${MAX_NAME_BYTES} bytes; got ${kindOf(name)} that is not.`;
  throw new CubeormError('invalid_value', message);
}

/** Declares a typed channel. `parse`, such as a Zod schema's, checks what arrives, since anyone may send. */
export function channel<T>(name: string, parse: (payload: unknown) => T = (payload) => payload as T): Channel<T> {
  if (typeof parse !== 'function') {
    throw new CubeormError('invalid_option', `channel takes a function, such as schema.parse; got ${kindOf(parse)}.`);
  }
  return Object.freeze({ name: channelName(name), parse });
}
