import { readFileSync } from 'node:fs';
import { invalidQuery } from '../ground/errors.js';

export function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? 'utf-16be' : 'utf-8';
}

const breaksOf = (end: string): string => (end.endsWith('\n') ? '\n' : '\n'.repeat(end.length));

/** Text from UTF-8 or UTF-16, without a byte-order mark, and with `\n` between lines. Other bytes give `undefined`. */
export function textOf(bytes: Uint8Array): string | undefined {
  try {
    const text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
    return text.includes('\0') ? undefined : text.replace(/^\ufeff+/, '').replace(/\r+\n?/g, breaksOf);
  } catch {
    // A legacy code page cannot be told from another.
    return undefined;
  }
}

/** Reads an SQL file however an editor saved it: with a BOM, in UTF-16, or with CRLF. */
export function readSqlFile(path: string | URL): string {
  let bytes: Uint8Array;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw invalidQuery(`Cannot read ${String(path)} (${(error as NodeJS.ErrnoException).code}). Check the path.`);
  }
  const text = textOf(bytes);
  if (text !== undefined) return text;
  throw invalidQuery(`${String(path)} is not UTF-8 text. Save it as UTF-8.`);
}
