import { databaseOf, type Repo } from '../../repo/repo.js';
import { showName } from '../../ground/names.js';
import { CubeormError, kindOf } from '../../ground/errors.js';
import { formatJson, isStorableText } from '../../sql/parameter.js';
import { channelName, type Channel } from './channel.js';

const MAX_PAYLOAD_BYTES = 7999;

/**
 * Sends a notification to whoever listens now: JSON on a `channel`, and plain text on a bare name. Inside a
 * transaction it is sent at the commit, and never after a rollback.
 */
export function notify<T>(repo: Repo, channel: Channel<T>, payload: NoInfer<T>): Promise<void>;
export function notify(repo: Repo, channel: string, payload?: string): Promise<void>;
export async function notify(repo: Repo, channel: string | Channel<unknown>, payload?: unknown): Promise<void> {
  const name = channelName(channel);
  const text = typeof channel === 'string' ? (payload ?? '') : formatJson(payload);
  const subject = `The payload for ${showName(name)}`;
  if (!isStorableText(text)) {
    const expected = typeof channel === 'string' ? 'text without NUL (for JSON, use channel())' : 'a JSON value';
    throw new CubeormError('invalid_value', `${subject} must be ${expected}; got ${kindOf(payload)} that is not.`);
  }
  const bytes = Buffer.byteLength(text);
  if (bytes > MAX_PAYLOAD_BYTES) {
    throw new CubeormError(
      'payload_too_large',
      `${subject} has ${bytes} bytes, and Postgres takes fewer than 8000. Store it in a row, and send the row's id.`,
    );
  }
  const statement = { text: 'SELECT pg_notify($1, $2)', values: [name, text] };
  await databaseOf(repo).use((session, call) => session.run(statement, call));
}
