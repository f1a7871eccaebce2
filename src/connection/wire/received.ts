import { runGenerated } from '../../ground/generated-code.js';

type ReadText = (bytes: Buffer, start: number, end: number) => string;

const readUtf8: ReadText = (bytes, start, end) => bytes.toString(undefined, start, end);

/** Up to this length, making a string in JavaScript is quicker than a call into Node's C++. */
const SHORT_TEXT = 32;
const readersByLength = Array.from<ReadText | undefined>({ length: SHORT_TEXT + 1 });

/** V8 makes a string in place only from a fixed number of codes, so each length has a function of its own. */
function shortTextReader(length: number): ReadText {
  const codes = Array.from({ length }, (_, index) => `c${index}`);
  const body = `return (bytes, start, end) => {
    ${codes.map((code, index) => `const ${code} = bytes[start + ${index}];`).join(' ')}
    const isAscii = (${[0, ...codes].join(' | ')}) < 128;
    return isAscii ? String.fromCharCode(${codes.join()}) : readUtf8(bytes, start, end);
  };`;
  return (runGenerated({ readUtf8 }, body) as ReadText | undefined) ?? readUtf8;
}

/** Bytes from the server: a `DataView` that can also read UTF-8 text. */
export class Received extends DataView<ArrayBufferLike> {
  constructor(private readonly bytes: Buffer) {
    super(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  getText(start: number, end: number): string {
    const length = end - start;
    if (length > SHORT_TEXT) return readUtf8(this.bytes, start, end);
    return (readersByLength[length] ??= shortTextReader(length))(this.bytes, start, end);
  }
}
