import type { BinaryParsers, Fields } from './statement.js';

/** The protocol's Bind message. That of `pg` cannot ask for only some columns in binary. */
export function bindMessage(statementName: string, values: Fields, parsers: BinaryParsers): Buffer {
  let size = 13 + statementName.length + 2 * parsers.length;
  for (const value of values) size += 4 + (value === null ? 0 : Buffer.byteLength(value));
  const message = Buffer.allocUnsafe(size);
  message[0] = 0x42;
  let at = message.writeInt32BE(size - 1, 1);
  // The unnamed portal, the statement, and no formats for the values, which are all text.
  at += message.write(`\0${statementName}\0\0\0`, at, 'latin1');
  at = message.writeUInt16BE(values.length, at);
  for (const value of values) {
    const length = value === null ? -1 : message.write(value, at + 4);
    at = message.writeInt32BE(length, at) + Math.max(length, 0);
  }
  at = message.writeUInt16BE(parsers.length, at);
  for (const parser of parsers) at = message.writeUInt16BE(parser ? 1 : 0, at);
  return message;
}
