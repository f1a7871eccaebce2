import { CST, Lexer } from 'yaml';
import { failure, type Place } from '../problems.js';

const MAX_VALUES = 400_000;
const MAX_TOKENS = 1_000_000;

const VALUES = new Set<unknown>([
  ...['scalar', 'single-quoted-scalar', 'double-quoted-scalar', 'alias'],
  ...['flow-seq-start', 'flow-map-start', 'seq-item-ind'],
]);

/** The parser needs up to a kilobyte for each value, so a small file can exhaust the heap. Counting them needs none. */
export function refuseLargeYaml(text: string, file: Place): void {
  if (text.length <= MAX_VALUES) return;
  let [values, tokens, isScalarText] = [0, 0, false];
  for (const token of new Lexer().lex(text)) {
    // The text of a plain scalar follows the token that announces it.
    const type: string | null = isScalarText ? 'space' : CST.tokenType(token);
    isScalarText = type === 'scalar';
    if (VALUES.has(type) && ++values > MAX_VALUES) {
      throw failure('This file is over the limit of 400,000 keys, values and list items. Split it.', file);
    }
    if (type !== 'space' && ++tokens > MAX_TOKENS) {
      throw failure('This file is over the limit of 1,000,000 values, marks and lines. Split it.', file);
    }
  }
}
