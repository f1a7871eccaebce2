import { arrayLiteral } from '../../sql/quote.js';
import { unreadable, type ColumnType } from './codec.js';

function decodeArray(text: string, { decode, delimiter = ',' }: ColumnType): unknown[] {
  const open: unknown[][] = [[]];
  // Bounds such as `[0:2]=` may come before the first brace.
  let at = text.indexOf('{');
  if (at < 0 || !text.endsWith('}')) throw unreadable('an array');
  for (; at < text.length; at++) {
    const character = text[at];
    const current = open.at(-1)!;
    if (character === '{') {
      const inner: unknown[] = [];
      current.push(inner);
      open.push(inner);
    } else if (character === '}') open.pop();
    else if (character === '"') {
      const start = ++at;
      while (at < text.length && text[at] !== '"') at += text[at] === '\\' ? 2 : 1;
      current.push(decode(text.slice(start, at).replace(/\\(.)/gs, '$1')));
    } else if (character !== delimiter) {
      const start = at;
      while (text[at + 1] !== delimiter && text[at + 1] !== '}') at++;
      const bare = text.slice(start, at + 1);
      current.push(bare === 'NULL' ? null : decode(bare));
    }
  }
  return open[0]![0] as unknown[];
}

export function arrayOf(element: ColumnType): ColumnType<unknown[]> {
  return {
    name: `${element.name}[]`,
    cast: `${element.cast}[]`,
    family: 'other',
    expects: `an array whose items are each ${element.expects}`,
    element,
    decode: (text) => decodeArray(text, element),
    encode: (value) => {
      if (!Array.isArray(value)) return undefined;
      const texts = Array.from(value, (item) => (item === null ? null : element.encode(item)));
      return texts.includes(undefined) ? undefined : arrayLiteral(texts as (string | null)[], element.delimiter);
    },
  };
}
