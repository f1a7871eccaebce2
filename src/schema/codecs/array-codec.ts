import { arrayLiteral } from '../../sql/quote.js';
import { sourceOf, withSource } from '../../sql/source-text.js';
import { unreadable, type ColumnType } from './codec.js';

const MAX_DIMENSIONS = 6;
const BOUNDS = /^(?:\[-?\d+:-?\d+\]){1,6}=/;

/** A space, a quote, a backslash or a brace. Postgres quotes an item that has one. */
const endsBareItem = (code: number): boolean =>
  code === 125 || code === 123 || code === 92 || code === 34 || code === 32 || (code >= 9 && code <= 13);

/** Reads the list that starts at `start` into `items`, and gives the position after it. */
function readList(text: string, start: number, element: ColumnType, items: unknown[], depth: number): number {
  const { decode, delimiter = ',' } = element;
  if (text[start] !== '{' || depth > MAX_DIMENSIONS) throw unreadable('an array');
  if (text[start + 1] === '}') return start + 2;
  let at = start;
  do {
    const first = ++at;
    if (text[at] === '{') {
      const inner: unknown[] = [];
      items.push(inner);
      at = readList(text, at, element, inner, depth + 1);
    } else if (text[at] === '"') {
      for (at++; at < text.length && text[at] !== '"';) at += text[at] === '\\' ? 2 : 1;
      if (at >= text.length) throw unreadable('an array');
      items.push(decode(text.slice(first + 1, at++).replace(/\\(.)/gs, '$1')));
    } else {
      while (at < text.length && text[at] !== delimiter && !endsBareItem(text.charCodeAt(at))) at++;
      if (at === first) throw unreadable('an array');
      const bare = text.slice(first, at);
      items.push(bare.length === 4 && bare.toUpperCase() === 'NULL' ? null : decode(bare));
    }
  } while (text[at] === delimiter);
  if (text[at] !== '}') throw unreadable('an array');
  return at + 1;
}

function decodeArray(text: string, element: ColumnType): unknown[] {
  const items: unknown[] = [];
  const start = text[0] === '[' ? (BOUNDS.exec(text)?.[0].length ?? 0) : 0;
  if (readList(text, start, element, items, 1) !== text.length) throw unreadable('an array');
  return items;
}

/** How many dimensions an array has. Where its elements can be arrays too, as in JSON, only its text can say. */
export function dimensionsOf(value: unknown, element: ColumnType): number {
  const source = sourceOf(value, `${element.cast}[]`);
  if (source !== undefined) return /\{+/.exec(source)?.[0].length ?? 1;
  let dimensions = 1;
  let first = Array.isArray(value) ? (value[0] as unknown) : undefined;
  for (; Array.isArray(first) && dimensions <= MAX_DIMENSIONS && element.encode(first) === undefined; dimensions++)
    first = first[0];
  return dimensions;
}

function encodeArray(value: unknown, element: ColumnType, dimensions: number): string | undefined {
  // Postgres's arrays are rectangular: all lists at one depth have one length.
  const lengths: number[] = [];
  function list(items: unknown, depth: number): string | undefined {
    if (!Array.isArray(items) || items.length !== (lengths[depth] ??= items.length)) return undefined;
    if (depth > 1 && items.length === 0) return undefined;
    const texts = Array.from(items, (item) =>
      depth < dimensions ? list(item, depth + 1) : item === null ? null : element.encode(item),
    );
    if (texts.includes(undefined)) return undefined;
    if (depth < dimensions) return `{${texts.join(element.delimiter ?? ',')}}`;
    return arrayLiteral(texts as (string | null)[], element.delimiter);
  }
  return dimensions > MAX_DIMENSIONS ? undefined : list(value, 1);
}

export function arrayOf(element: ColumnType, declaredDimensions?: number): ColumnType<unknown[]> {
  const cast = `${element.cast}[]`;
  return {
    name: `${element.name}[]`,
    cast,
    family: 'other',
    expects: `an array whose items are each ${element.expects}`,
    element,
    ...(declaredDimensions && { dimensions: declaredDimensions }),
    decode: (text) => {
      const items = decodeArray(text, element);
      // The items do not show bounds such as `[0:2]=`, a dimension from a nested value, or JSON's null from SQL's.
      return text[0] === '[' || text[1] === '{' || element.isJson ? withSource(items, cast, text) : items;
    },
    encode: (value) => {
      const source = sourceOf(value, cast);
      const dimensions = (source === undefined && declaredDimensions) || dimensionsOf(value, element);
      const text = encodeArray(value, element, dimensions);
      if (source === undefined || text === undefined) return text;
      const isUnchanged = text === encodeArray(decodeArray(source, element), element, dimensions);
      return isUnchanged ? source : text;
    },
  };
}
