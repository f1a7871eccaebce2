/** Up to this length, making a string in JavaScript is quicker than a call into Node's C++. */
const SHORT_TEXT = 16;
const CODES_BY_LENGTH = Array.from({ length: SHORT_TEXT + 1 }, (_, length) => Array.from({ length }, () => 0));

/** Bytes from the server, with a way to read their texts. */
export class Received extends DataView<ArrayBufferLike> {
  constructor(private readonly bytes: Buffer) {
    super(bytes.buffer, bytes.byteOffset, bytes.length);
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
