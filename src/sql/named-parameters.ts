import { invalidQuery, kindOf } from '../ground/errors.js';
import { LETTER, stretchesOf } from './lexer.js';

// Not a cast (`::text`), and not the middle of a slice (`list[low:high]`).
const PARAMETER = new RegExp(`(?<![:${LETTER}\\d$\\]]):([${LETTER}][${LETTER}\\d$]*)`);

/** The text around each `:name` that stands outside quotes and comments. */
export function splitAtParameters(text: string): { strings: string[]; names: string[] } {
  if (typeof text !== 'string') throw invalidQuery(`Expected SQL as a string; got ${kindOf(text)}.`);
  const strings = [''];
  const names: string[] = [];
  for (const stretch of stretchesOf(text)) {
    const pieces = stretch.kind === 'code' ? stretch.text.split(PARAMETER) : [stretch.text];
    pieces.forEach((piece, index) => {
      if (index % 2 === 0) strings[strings.length - 1] += piece;
      else {
        names.push(piece);
        strings.push('');
      }
    });
  }
  return { strings, names };
}

export function valuesByName(names: readonly string[], parameters: Readonly<Record<string, unknown>>): unknown[] {
  if (typeof parameters !== 'object' || parameters === null)
    throw invalidQuery(`Named parameters take an object of values; got ${kindOf(parameters)}.`);
  const missing = names.find((name) => !Object.hasOwn(parameters, name) || parameters[name] === undefined);
  if (missing) throw invalidQuery(`The parameter :${missing} has no value. Pass one, or null for NULL.`);
  const used = new Set(names);
  const unused = Object.keys(parameters).find((name) => !used.has(name));
  if (unused !== undefined)
    throw invalidQuery(`The SQL has no parameter ${JSON.stringify(unused)}. Remove that value.`);
  return names.map((name) => parameters[name]);
}
