import fc from 'fast-check';
import { expect, test } from 'vitest';
import { messageSplitter } from '../../../src/connection/wire/message-splitter.js';
import { ALL_TEXT } from '../../../src/connection/row-format.js';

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

const text = fc.oneof(
  fc.string({ maxLength: 20, size: 'max' }),
  fc.string({ unit: 'binary' }),
  fc.string({ minLength: 128, maxLength: 700 }),
);
const items = fc.array(fc.oneof(fc.array(fc.option(text), { maxLength: 6 }), fc.string()));
const cutsOf = fc.array(fc.oneof(fc.integer({ min: 1, max: 6 }), fc.integer({ min: 1, max: 900 })), { minLength: 1 });

function textsOf(received, start, fields) {
  ALL_TEXT.split(received, start, fields);
  return [...fields];
}

function feed(take, bytes: Buffer, cuts: number[]) {
  for (let [at, n] = [0, 0]; at < bytes.length; n++) take(bytes.subarray(at, (at += cuts[n % cuts.length])));
}

test('rows and other messages come out whole and in order, wherever the chunks are cut', () => {
  const property = fc.property(items, cutsOf, (sent, cuts) => {
    const bytes = Buffer.concat(sent.map(encode));
    const [rows, passed, fields] = [[], [], []];
    const takeRow = (received, start) => {
      rows.push(textsOf(received, start, fields));
      passed.push(encode(rows.at(-1)));
    };
    feed(
      messageSplitter({ rowTaker: { takeRow } }, (others) => passed.push(others)),
      bytes,
      cuts,
    );
    expect(rows).toEqual(sent.filter(Array.isArray));
    expect(Buffer.concat(passed).equals(bytes)).toBe(true);
  });
  fc.assert(property, { seed: 68, numRuns: 500 });
});

test('once a message has ended the exchange, later rows go to pg, even those of the same chunk', () => {
  const property = fc.property(items, cutsOf, (later, cuts) => {
    const [rows, passed] = [[], []];
    const wire = { rowTaker: { takeRow: (received, start) => rows.push(textsOf(received, start, [])) } };
    const rest = Buffer.concat(['end', ...later].map(encode));
    const take = messageSplitter(wire, (others) => (passed.push(others), (wire.rowTaker = undefined)));
    feed(take, Buffer.concat([encode(['ours']), rest]), cuts);
    expect(rows).toEqual([['ours']]);
    expect(Buffer.concat(passed).equals(rest)).toBe(true);
  });
  fc.assert(property, { seed: 68, numRuns: 200 });
});
