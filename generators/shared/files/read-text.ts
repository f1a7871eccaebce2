import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { encodingOf, textOf } from '../../../src/sql/text-file.js';
import { failure, messageOf } from '../problems.js';

const MEGABYTE = 1024 * 1024;

export function decodeText(bytes: Buffer, file: string): string {
  const text = textOf(bytes);
  if (text !== undefined) return text;
  const lines = encodingOf(bytes) === 'utf-8' ? bytes.toString('latin1').split('\n') : [];
  const line = lines.findIndex((one) => !isUtf8(Buffer.from(one, 'latin1'))) + 1;
  throw failure('This is not UTF-8 or UTF-16 text. Save the file as UTF-8.', { file, line: line || undefined });
}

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
