import fc from 'fast-check';
import { expect, test } from 'vitest';
import { plainDecimal } from '../../../src/cube/plan/values.js';
import { floatCodec } from '../../../src/schema/codecs/number-codecs.js';
import { instantCodec } from '../../../src/schema/codecs/time-codecs.js';
import { arrayLiteral } from '../../../src/sql/quote.js';

const runs = { seed: 1970, numRuns: 5000 };

test("the quick reading of a number equals JavaScript's own", () => {
  fc.assert(
    fc.property(fc.stringMatching(/^-?\d{1,12}(\.\d{1,12})?(e-?\d\d)?$/), (text) =>
      Object.is(floatCodec.decode(text), Number(text)),
    ),
    runs,
  );
  for (const text of ['1.2.3', 'abc', '.']) expect(() => floatCodec.decode(text)).toThrow('not a number');
});

test("the quick reading and writing of a time equal JavaScript's own", () => {
  const times = fc.noBias(fc.date({ min: new Date('0001-01-01Z'), max: new Date('9999-12-31Z'), noInvalidDate: true }));
  const property = fc.property(
    times,
    fc.constantFrom('', '+00', 'Z'),
    fc.constantFrom('', '999'),
    (time, zone, micros) => {
      const iso = time.toISOString();
      const printed = (iso.slice(0, -1).replace('T', ' ') + micros).replace(/(\.\d*?)0+$/, '$1').replace(/\.$/, '');
      expect([instantCodec.encode(time), instantCodec.decode(printed + zone)]).toEqual([iso, time]);
    },
  );
  fc.assert(property, runs);
});

test('an array keeps its delimiter, with and without elements to escape', () => {
  expect([arrayLiteral(['a', 'b'], ':'), arrayLiteral(['a"', null], ':')]).toEqual(['{"a":"b"}', '{"a\\"":NULL}']);
});

test('a number is written for Cube without an exponent, and keeps its value', () => {
  const property = fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), (value) => {
    const text = plainDecimal(String(value));
    return /^-?(0|[1-9]\d*)(\.\d*[1-9])?$/.test(text) && Number(text) === value;
  });
  fc.assert(property, runs);
});
