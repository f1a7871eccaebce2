import { CubeormError } from '../ground/errors.js';

/** For a file, a history or a request that migrations refuse before they change anything. */
export function invalidMigration(message: string): CubeormError {
  return new CubeormError('invalid_migration', message);
}

/** Text from a user or a server, made safe for one line of a log or of an SQL comment. */
export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ');
}
