import fc from 'fast-check';
import { expect, test } from 'vitest';
import { messageSplitter } from '../../src/connection/row-parser.js';

function int(value: number, bytes: number) {
  const buffer = Buffer.alloc(bytes);
  buffer.writeIntBE(value, 0, bytes);
  return buffer;
}

const message = (code: string, body: Buffer) => Buffer.concat([Buffer.from(code), int(body.length + 4, 4), body]);
const field = (text: string | null) =>
  text === null ? [int(-1, 4)] : [int(Buffer.byteLength(text), 4), Buffer.from(text)];
const encode = (item) =>
  Array.isArray(item)
    ? message('D', Buffer.concat([int(item.length, 2), ...item.flatMap(field)]))
    : message('C', Buffer.from(item));

test('rows and other messages come out whole and in order, wherever the chunks are cut', () => {
  const text = fc.oneof(fc.string(), fc.string({ unit: 'binary' }), fc.string({ minLength: 128, maxLength: 700 }));
  const items = fc.array(fc.oneof(fc.array(fc.option(text), { maxLength: 6 }), fc.string()));
  const property = fc.property(items, fc.array(fc.integer({ min: 1, max: 900 }), { minLength: 1 }), (sent, cuts) => {
    const bytes = Buffer.concat(sent.map(encode));
    const [rows, received] = [[], []];
    const take = messageSplitter(
      ({ fields }) => (rows.push(fields), received.push(encode(fields))),
      (others) => received.push(others),
    );
    for (let [at, n] = [0, 0]; at < bytes.length; n++) take(bytes.subarray(at, (at += cuts[n % cuts.length])));
    expect(rows).toEqual(sent.filter(Array.isArray));
    expect(Buffer.concat(received).equals(bytes)).toBe(true);
  });
  fc.assert(property, { seed: 68, numRuns: 500 });
});
