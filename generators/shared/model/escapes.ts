import { parseTemplate, type TemplatePart } from '../../../src/schema/model/template.js';

// Cube pastes each string of its YAML into a JavaScript template literal, so that literal's escapes apply.

const ESCAPE = /\\(?:x([\da-f]{2})|u([\da-f]{4})|([^]))/giu;
const ESCAPED: Record<string, string> = { n: '\n', r: '\r', t: '\t', b: '\b', f: '\f', v: '\v', 0: '\0', '\n': '' };

/** What Cube makes of a string, were each brace an ordinary character. */
export function unescapeText(text: string): string {
  return text.replace(ESCAPE, (whole, byte?: string, unit?: string, character?: string) => {
    if (character === undefined) return String.fromCharCode(parseInt((byte ?? unit)!, 16));
    // Cube puts a backslash of its own before a quote, and the two cancel out.
    return character === '"' ? whole : (ESCAPED[character] ?? character);
  });
}

/** An escaped line break, which yields nothing. Cube reads a string that is truly empty as null. */
export const EMPTY_TEXT = '\\\n';

/** `whole` is the string that the text is a part of. */
export function escapeText(text: string, whole = text): string {
  // Cube 1.2 takes even an escaped brace for the start of a reference, and stops escaping the quotes after it.
  const hidesBraces = /\{[^]*["`]/.test(whole);
  // Cube adds a quote to text that ends in a doubled backslash, but reads the character's code well.
  return text.replace(/\\$|[\\{}\r]|(?<=\{)%|[\ud800-\udfff]/g, (character, at: number) => {
    // Cube 1.2 loses its place after an emoji, or any other character that takes two code units.
    if (character >= '\ud800') return `\\u${character.charCodeAt(0).toString(16)}`;
    if (character === '\\' && at === text.length - 1) return '\\x5c';
    if (hidesBraces && '{}'.includes(character)) return character === '{' ? '\\x7b' : '\\x7d';
    return character === '\r' ? '\\r' : `\\${character}`;
  });
}

/** The text and the references in one of Cube's strings, or `undefined` if a brace is never closed. */
export function partsOfCube(text: string): TemplatePart[] | undefined {
  // The decorators' parser finds the references. Braces are hidden from it as codes, which are then read as escapes.
  const hidden = text.replace(/(?<!\\)(\\+)([{}])/g, (_, slashes: string, brace: string) => {
    const paired = slashes.slice(slashes.length % 2);
    return `${paired}\\x${brace === '{' ? '7b' : '7d'}`;
  });
  return parseTemplate(hidden)?.map((part) => (typeof part === 'string' ? unescapeText(part) : part));
}

/** Literal text as a part of a decorator's `sql`. */
export function templateText(text: string): string {
  return text.replace(/[{}]/g, '\\$&');
}

export function templateOf(parts: readonly TemplatePart[]): string {
  return parts.map((part) => (typeof part === 'string' ? templateText(part) : `{${part.reference}}`)).join('');
}

/** A decorator's `sql` as Cube's YAML spells it. A broken template is left for the reader to report. */
export function escapeTemplate(template: string): string {
  const pieces = parseTemplate(template)?.map((part, index, parts) => {
    if (typeof part === 'string') return escapeText(part, template);
    // Cube cannot read two references that touch.
    return `${typeof parts[index - 1] === 'object' ? EMPTY_TEXT : ''}{${part.reference}}`;
  });
  return pieces?.join('') ?? template;
}

const FLAG_KEYS = new Set(
  (
    'primaryKey scheduledRefresh unionWithSourceData rewriteQueries shown public subQuery propagateFiltersToSubQuery ' +
    'incremental external useOriginalSqlPreAggregations readOnly prefix mask'
  ).split(' '),
);

/** Whether Cube runs the value under a key as code. It goes by the key alone, even inside `meta`. */
export function isRunAsCode(key: string, value: unknown): boolean {
  return /^sql(?:Table|_table)?$|extends/.test(key) || (FLAG_KEYS.has(key) && typeof value === 'string');
}
