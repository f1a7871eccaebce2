import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { parseEnv } from 'node:util';
import { applyChanges } from '../../shared/files/apply-changes.js';
import { ENV_FILE } from '../../shared/project/env.js';

/**
 * Puts URLs into `.env`, and gives the names that it wrote. A value that is there stays, unless `mayReplace` it.
 * The rest of the file is kept byte for byte.
 */
export function recordUrls(urls: Readonly<Record<string, string>>, mayReplace: (url: string) => boolean): string[] {
  if (existsSync(ENV_FILE) && !statSync(ENV_FILE).isFile()) return [];
  let text = existsSync(ENV_FILE) ? readFileSync(ENV_FILE, 'latin1') : '';
  // UTF-16, which a line of single bytes would spoil.
  if (text.includes('\0')) return [];
  const current = parseEnv(text.replace(/^\xef\xbb\xbf/, '')) as Record<string, string | undefined>;
  const eol = text.includes('\r\n') ? '\r\n' : '\n';
  const written = Object.entries(urls).filter(([name, url]) => {
    return current[name] !== url && (!current[name] || mayReplace(current[name]));
  });
  for (const [name, url] of written) {
    if (current[name]) text = text.replaceAll(current[name], url);
    else text += `${text === '' || text.endsWith('\n') ? '' : eol}${name}=${url}${eol}`;
  }
  const path = existsSync(ENV_FILE) ? realpathSync(ENV_FILE) : ENV_FILE;
  if (written.length > 0) applyChanges([{ path, after: Buffer.from(text, 'latin1'), mode: 0o600 }]);
  return written.map(([name]) => name);
}
