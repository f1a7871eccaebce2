import type { BinaryParsers, Fields } from './statement.js';

/** Up to this length, making a string in JavaScript is quicker than a call into Node's C++. */
const SHORT_TEXT = 16;
const CODES_BY_LENGTH = Array.from({ length: SHORT_TEXT + 1 }, (_, length) => Array.from({ length }, () => 0));

/** Bytes from the server, with ways to read their rows and texts. */
export class Received extends DataView<ArrayBufferLike> {
  constructor(private readonly bytes: Buffer) {
    super(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** Puts the values of the row whose body starts at `start` into `fields`. */
  getFields(start: number, parsers: BinaryParsers, fields: unknown[]): Fields {
    const count = this.getUint16(start);
    if (fields.length > count) fields.length = count;
    for (let index = 0, at = start + 2; index < count; index++) {
      const length = this.getInt32(at);
      at += 4;
      if (length < 0) fields[index] = null;
      else {
        const parser = index < parsers.length ? parsers[index] : undefined;
        fields[index] = parser ? parser(this, at, at + length) : this.getText(at, at + length);
        at += length;
      }
    }
    return fields as Fields;
  }

  getText(start: number, end: number): string {
    const { bytes } = this;
    if (end - start <= SHORT_TEXT) {
      const codes = CODES_BY_LENGTH[end - start]!;
      let bits = 0;
      for (let at = start; at < end; at++) bits |= codes[at - start] = bytes[at]!;
      if (bits < 128) return String.fromCharCode(...codes);
    }
    return bytes.toString(undefined, start, end);
  }
}
