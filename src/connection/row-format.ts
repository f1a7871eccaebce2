import { runGenerated } from '../ground/generated-code.js';
import type { Received } from './wire/received.js';

/** Makes a value from a column's binary form, which lies from `at` to `end`. */
export type BinaryParser = (received: Received, at: number, end: number) => unknown;

/** For each column, its parser if it is asked for in binary. */
type Parsers = readonly (BinaryParser | undefined)[];

/** Puts the values of the row whose body starts at `start` into `fields`. */
type SplitRow = (received: Received, start: number, fields: unknown[]) => void;

/** How a statement's rows are asked for and taken apart. */
export interface RowFormat {
  /** Empty when all columns are text. */
  readonly inBinary: readonly boolean[];
  readonly split: SplitRow;
}

function splitInLoop(parsers: Parsers): SplitRow {
  return (received, start, fields) => {
    const count = received.getUint16(start);
    if (fields.length > count) fields.length = count;
    for (let index = 0, at = start + 2; index < count; index++) {
      const length = received.getInt32(at);
      at += 4;
      if (length < 0) fields[index] = null;
      else {
        const parser = index < parsers.length ? parsers[index] : undefined;
        fields[index] = parser ? parser(received, at, at + length) : received.getText(at, at + length);
        at += length;
      }
    }
  };
}

let generatedCount = 0;

/** The loop written out, so that each call has one target, which V8 inlines. Only positions enter its source. */
function splitUnrolled(parsers: Parsers): SplitRow | undefined {
  const constants = parsers.map((_, index) => `const p${index} = parsers[${index}];`);
  const steps = parsers.map((parser, index) => {
    const value = parser ? `p${index}(received, at, at += length)` : 'received.getText(at, at += length)';
    return `length = received.getInt32(at); at += 4; fields[${index}] = length < 0 ? null : ${value};`;
  });
  // Functions of equal source would share what V8 learns of their calls, so each gets a name of its own.
  const body = `${constants.join(' ')}
    return function split${generatedCount++}(received, start, fields) {
      if (fields.length > ${parsers.length}) fields.length = ${parsers.length};
      let at = start + 2, length;
      ${steps.join('\n')}
    };`;
  return runGenerated({ parsers }, body) as SplitRow | undefined;
}

export const ALL_TEXT: RowFormat = { inBinary: [], split: splitInLoop([]) };

export function rowFormat(parsers: Parsers): RowFormat {
  return { inBinary: parsers.map(Boolean), split: splitUnrolled(parsers) ?? splitInLoop(parsers) };
}
