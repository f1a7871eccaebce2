import { statSync } from 'node:fs';
import { parseEnv } from 'node:util';
import { readText } from '../files/read-text.js';
import { failure } from '../problems.js';

export const ENV_FILE = '.env';

/** Reads `.env` in the working directory. A variable that is set already keeps its value. */
export function loadEnvFile(): void {
  // Python's virtual environments are often folders of this name.
  if (!statSync(ENV_FILE, { throwIfNoEntry: false })?.isFile()) return;
  const variables = parseEnv(readText(ENV_FILE)) as Record<string, string>;
  for (const [name, value] of Object.entries(variables)) process.env[name] ??= value;
}

/** Checks a connection URL without showing it, as it may hold a password. */
export function checkedUrl(source: string, url: string | undefined): string | undefined {
  if (url === undefined || url === '') return undefined;
  if (/^(?:postgres(?:ql)?:\/\/|socket:|\/)/.test(url)) return url;
  throw failure(`${source} must be a URL such as postgres://user:password@host:5432/database.`);
}

/** The URL in a variable, if that is set. */
export function urlIn(variable: 'DATABASE_URL' | 'CUBE_SQL_URL'): string | undefined {
  return checkedUrl(variable, process.env[variable]);
}

/** The URL of the database, for a command that cannot do without. */
export function requireDatabaseUrl(): string {
  const url = urlIn('DATABASE_URL');
  if (url !== undefined) return url;
  throw failure(`DATABASE_URL is not set. Put DATABASE_URL=postgres://user:password@host/database in ${ENV_FILE}.`);
}
