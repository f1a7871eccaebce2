import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Received } from '../../src/connection/wire/received.js';
import { rowFormat } from '../../src/connection/row-format.js';

test('a text of any length is read exactly, wherever its first character beyond ASCII is', () => {
  const letters = 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLM\x7f';
  for (let length = 0; length <= letters.length; length++) {
    const ascii = letters.slice(letters.length - length);
    const others = [...ascii].flatMap((_, at) => ['\x80', '😀'].map((c) => ascii.slice(0, at) + c + ascii.slice(at)));
    for (const text of [ascii, `${ascii}é`, ...others]) {
      const bytes = Buffer.from(`<${text}>`);
      expect(new Received(bytes).getText(1, bytes.length - 1)).toBe(text);
    }
  }
});

function int32(value) {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32BE(value);
  return bytes;
}

function field({ value, isBinary }) {
  if (value === null) return [int32(-1)];
  const bytes = isBinary ? int32(value) : Buffer.from(value);
  return [int32(bytes.length), bytes];
}

test('any mix of text, binary and null columns gives its values, and none of a wider row before it', () => {
  const column = fc.oneof(
    fc.record({ isBinary: fc.constant(true), value: fc.option(fc.integer()) }),
    fc.record({ isBinary: fc.constant(false), value: fc.option(fc.string({ unit: 'binary' })) }),
  );
  const fields = [];
  const property = fc.property(fc.array(column), (columns) => {
    const format = rowFormat(columns.map(({ isBinary }) => (isBinary ? (bytes, at) => bytes.getInt32(at) : undefined)));
    format.split(new Received(Buffer.concat([int32(columns.length), ...columns.flatMap(field)])), 2, fields);
    expect(fields).toEqual(columns.map(({ value }) => value));
    expect(format.inBinary).toEqual(columns.map(({ isBinary }) => isBinary));
  });
  fc.assert(property, { seed: 23, numRuns: 200 });
});
