import { CubeormError } from '../ground/errors.js';

// A number's text travels through JSON.parse and JSON.stringify as a string that starts with NUL, which no stored one does.
const MARK = '\0';
const MARKED = /"\\u0000([\d.eE+-]+)"/g;

/** Replaces each number of a JSON text. A pattern for whole strings would overflow the stack on a long one. */
function replaceNumbers(text: string, replace: (digits: string) => string): string {
  const tokens = /\\.|"|-?\d[\d.eE+-]*/g;
  let [result, copied, isInString] = ['', 0, false];
  for (let match; (match = tokens.exec(text));) {
    const [token] = match;
    if (token === '"') isInString = !isInString;
    const replaced = isInString || token === '"' ? token : replace(token);
    if (replaced === token) continue;
    result += text.slice(copied, match.index) + replaced;
    copied = tokens.lastIndex;
  }
  return result + text.slice(copied);
}

/** Sixteen digits before the point, more digits than a double ever prints, or an exponent that may be beyond it. */
const OVERLONG = /(?:^|[\s:,[])-?(?:\d{16}|(?:0\.0*)?[1-9](?:\d{17}|(?=\d*\.)[\d.]{18})|[\d.]+[eE][+-]?\d{3})/;

const significant = (digits: string): string => digits.replace(/e.*|\D/gi, '').replace(/^0+|(?<!0)0+$/g, '');
const isRounded = (digits: string): boolean => significant(digits) !== significant(String(Number(digits)));

/** Whether `JSON.parse` is sure to lose digits of this text. It looks closely only at overlong numbers, to keep reads quick. */
export function losesDigits(text: string): boolean {
  let loses = false;
  if (OVERLONG.test(text))
    replaceNumbers(text, (digits) => ((loses ||= OVERLONG.test(digits) && isRounded(digits)), digits));
  return loses;
}

const isMarked = (value: unknown): value is string => typeof value === 'string' && value[0] === MARK;
const unmarked = (_: string, value: unknown): unknown => (isMarked(value) ? Number(value.slice(1)) : value);

/** The JSON of a value that was made from `source`, with each number that came from there spelled as it was. */
function withNumbersOf(source: string, value: unknown): string {
  // For a long number that has moved: its marked text, or null if several numbers round to it.
  const moved = new Map<number, string | null>();
  const marked = replaceNumbers(source, (digits) => {
    const number = Number(digits);
    const text = MARK + digits;
    const known = moved.get(number);
    if (known === undefined) {
      if (String(number).length >= 15 || Math.abs(number) > Number.MAX_SAFE_INTEGER) moved.set(number, text);
    } else if (known !== null && significant(known) !== significant(digits)) moved.set(number, null);
    return JSON.stringify(text);
  });
  const twins = new Map<unknown, unknown>();

  function restore(this: unknown, key: string, item: unknown): unknown {
    const twin = twins.size === 0 ? root : (twins.get(this) as Record<string, unknown> | undefined)?.[key];
    if (twins.size === 0) twins.set(this, undefined);
    if (Array.isArray(item)) {
      // Once an array has changed, a position no longer tells which item is which.
      return Array.isArray(twin) && JSON.stringify(twin, unmarked) === JSON.stringify(item) ? twin : item;
    }
    if (typeof item === 'object') twins.set(item, typeof twin === 'object' ? twin : undefined);
    if (typeof item !== 'number') return item;
    if (isMarked(twin) && Number(twin.slice(1)) === item) return twin;
    if (moved.get(item) !== null) return moved.get(item) ?? item;
    throw new CubeormError(
      'invalid_value',
      'This JSON was read with long numbers that JavaScript cannot tell apart, and one of them has moved or stands in an ' +
        'array that changed. Make the change in SQL, as with jsonb_set, or store such numbers as strings.',
    );
  }

  const root: unknown = JSON.parse(marked);
  return JSON.stringify(value, restore).replace(MARKED, '$1');
}

/** `text` is the JSON of a value that was read from `source`. What has not changed since keeps its spelling. */
export function spelledAs(source: string, value: unknown, text: string): string | undefined {
  try {
    if (text === JSON.stringify(JSON.parse(source))) return source;
    // A string of the value's own must not be taken for a marked number.
    return text.search(MARKED) >= 0 ? text : withNumbersOf(source, value);
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
