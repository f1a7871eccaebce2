import type { Statement } from '../statement.js';

const NONE: readonly never[] = [];

/** Builds the protocol's Bind message, since `pg` cannot ask for only some columns in binary. */
export function bindMessage(
  statementName: string,
  { values = NONE, binaryValues = NONE }: Statement,
  inBinary: readonly boolean[],
): Buffer {
  // With no formats at all, every value is text.
  const formats = binaryValues.length === 0 ? 0 : values.length;
  let size = 13 + statementName.length + 2 * (formats + inBinary.length);
  values.forEach((text, index) => (size += 4 + Buffer.byteLength(binaryValues[index] ?? text ?? '')));
  const message = Buffer.allocUnsafe(size);
  message[0] = 0x42;
  let at = message.writeInt32BE(size - 1, 1);
  // The unnamed portal, and the statement.
  at += message.write(`\0${statementName}\0`, at, 'latin1');
  at = message.writeUInt16BE(formats, at);
  for (let index = 0; index < formats; index++) at = message.writeUInt16BE(binaryValues[index] ? 1 : 0, at);
  at = message.writeUInt16BE(values.length, at);
  values.forEach((text, index) => {
    const bytes = binaryValues[index];
    if (bytes) message.set(bytes, at + 4);
    const length = bytes ? bytes.length : text === null ? -1 : message.write(text, at + 4);
    at = message.writeInt32BE(length, at) + Math.max(length, 0);
  });
  at = message.writeUInt16BE(inBinary.length, at);
  for (const isBinary of inBinary) at = message.writeUInt16BE(isBinary ? 1 : 0, at);
  return message;
}
