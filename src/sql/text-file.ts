import { readFileSync } from 'node:fs';
import { invalidQuery } from './errors.js';

function encodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  return bytes[0] === 0xfe && bytes[1] === 0xff ? 'utf-16be' : 'utf-8';
}

/** Reads an SQL file however an editor saved it: with a BOM, in UTF-16, or with CRLF. */
export function readSqlFile(path: string | URL): string {
  let bytes: Uint8Array;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw invalidQuery(`Cannot read ${String(path)} (${(error as NodeJS.ErrnoException).code}). Check the path.`);
  }
  try {
    const text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
    if (!text.includes('\0')) return text.replace(/\r\n?/g, '\n');
  } catch {
    // Reported below.
  }
  throw invalidQuery(`${String(path)} is not UTF-8 text. Save it as UTF-8.`);
}
