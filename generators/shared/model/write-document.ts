import { showName, snakeCase } from '../../../src/ground/names.js';
import { kindOf } from '../../../src/ground/errors.js';
import { placeOf, withOrigin } from '../origins.js';
import type { Place, Report } from '../problems.js';
import { DOCUMENT } from './cube-shapes.js';
import { isRecord, type ModelDocument } from './definition.js';
import { EMPTY_TEXT, escapeTemplate, escapeText, isRunAsCode } from './escapes.js';
import { shapeFor, type BlockShape, type Shape } from './shape.js';

export const MAX_DEPTH = 50;

interface Context {
  readonly place: Place | undefined;
  readonly report: Report;
  /** The lists and objects around the value. */
  readonly holders: readonly unknown[];
}

function isPlainData(value: unknown): boolean {
  if (typeof value !== 'object') return ['string', 'number', 'boolean'].includes(typeof value);
  return (
    value === null || Array.isArray(value) || [Object.prototype, null].includes(Object.getPrototypeOf(value) as null)
  );
}

/** Whether a value is the note in its holder's `meta`. That is read only from the file, where '' is safe. */
function isNote(value: unknown, at: number, holders: readonly unknown[]): boolean {
  const holder = holders[at - 1];
  return isRecord(holder) && holder.cubeorm === value;
}

function writeEntries(shape: 'meta' | 'code', value: object, context: Context): Record<string, unknown> {
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  for (const [key, item] of entries) {
    if (shape !== 'meta' || !isRunAsCode(key, item)) continue;
    context.report.error(
      `Cube would run the value under ${showName(key)} in meta as code. Rename the key.`,
      context.place,
    );
  }
  return Object.fromEntries(entries.map(([key, item]) => [key, writeValue(shape, item, context)]));
}

function writeBlock(shape: BlockShape, { extra, ...options }: Record<string, unknown>, context: Context): object {
  const written = new Map<string, unknown>();
  // Unknown keys are written too, so that the reader can say what it makes of them.
  for (const key of new Set([...shape.keys.keys(), ...Object.keys(options)])) {
    const item = options[key];
    if (item === undefined || item === '') continue;
    written.set(snakeCase(key), writeValue(shape.keys.get(key) ?? 'code', item, context));
  }
  for (const [key, item] of Object.entries(isRecord(extra) ? writeEntries('code', extra, context) : {})) {
    const typed = written.get(key);
    written.set(key, isRecord(typed) && isRecord(item) ? { ...item, ...typed } : (typed ?? item));
  }
  return withOrigin(Object.fromEntries(written), () => context.place);
}

function writeValue(given: Shape, value: unknown, outer: Context): unknown {
  const { report, holders } = outer;
  if (!isPlainData(value))
    return report.error(`Cube's YAML cannot hold ${kindOf(value)}. Use plain data.`, outer.place);
  const shape = shapeFor(given, value);
  if (typeof value === 'string') {
    if (value === '' && (shape === 'value' || (shape === 'meta' && !holders.some(isNote)))) return EMPTY_TEXT;
    if (shape === 'text' || shape === 'label' || shape === 'meta') return escapeText(value);
    return shape === 'template' || shape === 'value' ? escapeTemplate(value) : value;
  }
  if (typeof value !== 'object' || value === null) return value;
  if (holders.length >= MAX_DEPTH || holders.includes(value)) {
    return report.error(`An option holds itself, or is nested over ${MAX_DEPTH} deep. Flatten it.`, outer.place);
  }
  const context = { report, place: placeOf(value) ?? outer.place, holders: [...holders, value] };
  const loose = shape === 'meta' ? shape : 'code';
  if (Array.isArray(value)) {
    const itemShape = typeof shape === 'object' && shape.kind === 'list' ? shape.item() : loose;
    return value.map((item) => writeValue(itemShape, item, context));
  }
  return typeof shape === 'object' && shape.kind === 'block'
    ? writeBlock(shape, value as Record<string, unknown>, context)
    : writeEntries(loose, value, context);
}

/** The data of a YAML file: Cube's keys and Cube's escapes. */
export function writeDocument(document: ModelDocument, report: Report): object {
  return writeValue(DOCUMENT, document, { place: undefined, report, holders: [] }) as object;
}
