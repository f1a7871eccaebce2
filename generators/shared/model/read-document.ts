import { camelCase, didYouMean, showName, snakeCase } from '../../../src/ground/names.js';
import { placeOf, withOrigin } from '../origins.js';
import type { Place, Report } from '../problems.js';
import { DOCUMENT } from './cube-shapes.js';
import { isRecord, type ModelDocument } from './definition.js';
import { isRunAsCode } from './escapes.js';
import { ComputedValue, mismatch, readPlainText, readScalar, type Spot } from './read-scalar.js';
import { shapeFor, type BlockShape, type ListShape, type Shape } from './shape.js';

const LEGACY_KEYS = new Set(
  (
    'shown visible aliases cumulative field_type values_as_segments suggest_filter_values enable_suggestions ' +
    'drill_member_references refresh_range_start refresh_range_end time_dimension_reference rollup_references ' +
    'measure_references dimension_references segment_references role roles'
  ).split(' '),
);

function within(holder: object, key: string | number, spot: Spot): Spot {
  const place = (): Place | undefined => placeOf(holder, key) ?? spot.place();
  return { key: typeof key === 'number' ? `An item of ${spot.key}` : showName(key), place, report: spot.report };
}

function readMeta(value: unknown, spot: Spot, isNote = false): unknown {
  // That is what Cube makes of it. Our own note is read only from the file.
  if (value === '' && !isNote) return null;
  if (typeof value === 'string') return readPlainText(value, spot);
  if (Array.isArray(value)) return value.map((item, index) => readMeta(item, within(value, index, spot), isNote));
  if (!isRecord(value)) return value;
  const entries = Object.entries(value).map(([key, item]) => {
    if (isRunAsCode(key, item)) throw new ComputedValue();
    return [key, readMeta(item, within(value, key, spot), isNote || key === 'cubeorm')] as const;
  });
  return withOrigin(Object.fromEntries(entries), (key) => placeOf(value, key) ?? spot.place());
}

function readList(shape: ListShape, value: unknown, spot: Spot): unknown[] | undefined {
  if (!Array.isArray(value)) return mismatch(value, 'a list, with - before each item', spot);
  const read = value.map((item, index) => ({ index, item: readValue(shape.item(), item, within(value, index, spot)) }));
  const kept = read.filter(({ item }) => item !== undefined);
  const items = kept.map(({ item }) => item);
  return withOrigin(items, (index) => placeOf(value, kept[Number(index)]?.index) ?? spot.place());
}

/** Whether a key that the shape lacks may pass. One that is a slip of the finger away from a known key may not. */
function admitUnknown(shape: BlockShape, key: string, { place, report }: Spot): boolean {
  const legacy = LEGACY_KEYS.has(snakeCase(key));
  const known = [...shape.keys.keys()].map((one) => (/[A-Z]/.test(key) ? one : snakeCase(one)));
  const near = legacy ? '' : didYouMean(key, key.length > 4 ? known : known.filter((one) => one[0] === key[0]));
  const unknown = `${showName(key)} is not a key of ${/^[aeiou]/.test(shape.noun) ? 'an' : 'a'} ${shape.noun}`;
  if (near || shape === DOCUMENT) {
    return report.error(`${unknown}.${near || ' Only cubes, views and view_groups are.'}`, place()) ?? false;
  }
  const isRole = shape.noun === 'policy' && /^roles?$/.test(key);
  const role = `Cube 1.7 rejects ${key} in an access policy, and takes group or groups in its place`;
  const note = isRole ? role : legacy ? `${key} is a legacy key` : `${unknown} that cubeorm knows`;
  return report.warn(`${note}. It passes through, in extra.`, place()) ?? true;
}

function readBlock(shape: BlockShape, value: unknown, spot: Spot): object | undefined {
  if (!isRecord(value)) return mismatch(value, 'a map of keys', spot);
  const spellings = new Map<string, string>();
  const read = new Map<string, unknown>();
  const extra = new Map<string, unknown>();
  for (const [spelling, item] of Object.entries(value)) {
    const key = shape.keys.has(spelling) ? spelling : camelCase(spelling);
    const [itemShape, here] = [shape.keys.get(key), within(value, spelling, spot)];
    if (spellings.has(key)) spot.report.error(`${here.key} repeats ${spellings.get(key)}. Keep one.`, here.place());
    if (itemShape && (item === null || (item === '' && shapeFor(itemShape, item) !== 'label'))) continue;
    spellings.set(key, spelling);
    try {
      // SQL that is wrong is not also reported as missing.
      if (itemShape) read.set(key, readValue(itemShape, item, here) ?? (itemShape === 'template' ? '' : undefined));
      else if (admitUnknown(shape, spelling, here)) {
        extra.set(LEGACY_KEYS.has(snakeCase(spelling)) ? snakeCase(spelling) : spelling, item);
      }
    } catch (error) {
      if (!(error instanceof ComputedValue)) throw error;
      spot.report.warn(`${here.key} holds code that Cube runs. It passes through, in extra.`, here.place());
      extra.set(snakeCase(key), item);
    }
  }
  const place = (key?: string | number): Place | undefined =>
    placeOf(value, spellings.get(String(key))) ?? spot.place();
  const missing = shape.required.filter((key) => !spellings.has(key)).map(snakeCase);
  const subject = typeof value.name === 'string' ? `The ${shape.noun} ${showName(value.name)}` : `This ${shape.noun}`;
  if (missing.length > 0) spot.report.error(`${subject} needs ${missing.join(' and ')}.`, place());
  // A block without its name cannot be referred to. Any other is kept, so that one mistake does not echo.
  if (shape.required.includes('name') && read.get('name') === undefined) return undefined;
  const entries = [...shape.keys.keys()].map((key) => [key, read.get(key)] as const);
  if (extra.size > 0) entries.push(['extra', Object.fromEntries(extra)]);
  return withOrigin(Object.fromEntries(entries.filter(([, item]) => item !== undefined)), place);
}

export function readValue(given: Shape, value: unknown, spot: Spot): unknown {
  const shape = shapeFor(given, value);
  if (shape === 'meta') return readMeta(value, spot);
  if (typeof shape === 'string' || shape.kind === 'word') return readScalar(shape, value, spot);
  return shape.kind === 'list' ? readList(shape, value, spot) : readBlock(shape, value, spot);
}

/** Checks the data of one YAML file, and gives it with the keys and the text that the decorators use. */
export function readDocument(data: unknown, place: Place | undefined, report: Report): ModelDocument {
  if (data === null || data === undefined) return {};
  return readBlock(DOCUMENT, data, { key: 'A model file', place: () => place, report }) ?? {};
}
