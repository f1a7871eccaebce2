import { didYouMean, showName, snakeCase } from '../../../src/ground/names.js';
import type { SqlBlock } from '../../../src/schema/decorators/cube-blocks.js';
import { isIdentifier } from '../../../src/schema/model/template.js';
import { kindOf } from '../../../src/ground/errors.js';
import type { Place, Report } from '../problems.js';
import { partsOfCube, templateOf, templateText, unescapeText } from './escapes.js';
import type { Shape, WordShape } from './shape.js';

/** Where a value stands, and what errors call it. */
export interface Spot {
  readonly key: string;
  readonly place: () => Place | undefined;
  readonly report: Report;
}

/** Thrown for a value that Cube computes when it compiles. No typed option can hold it, so it goes to `extra`. */
export class ComputedValue extends Error {}

export function mismatch(value: unknown, expected: string, { key, place, report }: Spot): undefined {
  const found = Array.isArray(value) ? 'a list' : typeof value === 'object' && value ? 'a map' : kindOf(value);
  const fix = found === 'a map' && expected === 'text' ? ' Put quotes around text that starts with {.' : '';
  return report.error(`${key} must be ${expected}, but is ${found === 'null' ? 'empty' : found}.${fix}`, place());
}

export function readPlainText(text: string, { key, place, report }: Spot): string {
  if (!/[\\{]/.test(text)) return text;
  const references = partsOfCube(text)?.filter((part) => typeof part !== 'string');
  if (references?.some(({ reference }) => reference.startsWith('COMPILE_CONTEXT'))) throw new ComputedValue();
  if (references?.length !== 0) {
    report.warn(`Cube reads the braces in ${key} as code. They are taken as text here; write \\{ and \\}.`, place());
  }
  return unescapeText(text);
}

/** Cube reads the quotes in a label as SQL's, whereas a label in a class is plain text. */
function readLabel(written: string, spot: Spot): string | SqlBlock {
  const text = readPlainText(written, spot);
  if (text.replaceAll("''", '').includes("'")) {
    spot.report.warn(`Cube puts ${spot.key} into SQL as it is, where this ' ends the text. Double it.`, spot.place());
  }
  return text.includes("'") ? { sql: templateText(`'${text}'`) } : text;
}

function readTemplate(text: string, { key, place, report }: Spot): string | undefined {
  const parts = partsOfCube(text);
  return parts
    ? templateOf(parts)
    : report.error(`${key} has a { that is never closed. A literal one is \\{.`, place());
}

function readFlag(value: unknown, spot: Spot): boolean | undefined {
  if (typeof value === 'boolean') return value;
  if (value === 'true' || value === 'false') return value === 'true';
  if (typeof value === 'string' && value.includes('COMPILE_CONTEXT')) throw new ComputedValue();
  return mismatch(value, 'true or false', spot);
}

function readWord({ words, synonyms }: WordShape, text: string, { key, place, report }: Spot): string | undefined {
  if (words.includes(text)) return text;
  const spellings = [...words.map((one) => [one, one] as const), ...Object.entries(synonyms)];
  const found = spellings.find(([spelling]) => snakeCase(spelling) === snakeCase(text));
  if (found) return found[1];
  const hint = didYouMean(text, words) || ` Use ${words[0] === '*' ? '"*" or a list' : `one of ${words.join(', ')}`}.`;
  return report.error(`${key} cannot be ${showName(text)}.${hint}`, place());
}

export function readScalar(shape: (Shape & string) | WordShape, value: unknown, spot: Spot): unknown {
  if (shape === 'flag') return readFlag(value, spot);
  if (shape === 'number') return typeof value === 'number' ? value : mismatch(value, 'a number', spot);
  const isUnquoted = typeof value === 'number' || typeof value === 'boolean';
  if (isUnquoted && (shape === 'value' || shape === 'literal')) return value;
  if (typeof value !== 'string' && !isUnquoted) return mismatch(value, 'text', spot);
  const text = String(value);
  if (typeof shape === 'object') return readWord(shape, text, spot);
  if (shape === 'text') return readPlainText(text, spot);
  if (shape === 'label') return readLabel(text, spot);
  if (shape === 'template' || shape === 'value') return readTemplate(text, spot);
  if (shape !== 'name' || isIdentifier(text)) return text;
  const rule = 'Cube takes only letters, digits and _, with no digit first';
  return spot.report.error(`${spot.key} cannot be ${showName(text)}: ${rule}.`, spot.place());
}
