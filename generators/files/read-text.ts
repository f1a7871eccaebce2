import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { failure, messageOf } from '../problems.js';

const MEGABYTE = 1024 * 1024;

function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? 'utf-16be' : 'utf-8';
}

/** Text from UTF-8 or UTF-16, without a byte-order mark, and with `\n` between lines. */
export function decodeText(bytes: Buffer, file: string): string {
  const encoding = encodingOf(bytes);
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    if (!text.includes('\0')) return text.replace(/^\ufeff+/, '').replace(/\r+\n?/g, (end) => breaksOf(end));
  } catch {
    // A legacy code page cannot be told from another, so it is refused below.
  }
  const lines = encoding === 'utf-8' ? bytes.toString('latin1').split('\n') : [];
  const line = lines.findIndex((one) => !isUtf8(Buffer.from(one, 'latin1'))) + 1;
  throw failure('This is not UTF-8 or UTF-16 text. Save the file as UTF-8.', { file, line: line || undefined });
}

const breaksOf = (end: string): string => (end.endsWith('\n') ? '\n' : '\n'.repeat(end.length));

export function readText(file: string, maxMegabytes = 5): string {
  let bytes: Buffer | undefined;
  try {
    if (statSync(file).size <= maxMegabytes * MEGABYTE) bytes = readFileSync(file);
  } catch (error) {
    throw failure(`Cannot read this: ${messageOf(error)}`, { file });
  }
  if (!bytes) throw failure(`This file is over the limit of ${maxMegabytes} MB. Split it.`, { file });
  return decodeText(bytes, file);
}
