import { builtInOf } from './built-in-types.js';
import type { ColumnType } from '../../../src/schema/codecs/codec.js';
import { findColumnType, TYPE_NAMES } from '../../../src/schema/codecs/column-types.js';
import type { Meta } from '../../../src/schema/decorators/cube-blocks.js';
import type { DimensionType } from '../../../src/schema/decorators/cube-options.js';
import { arrayType, customType, enumType } from '../../../src/schema/codecs/custom-types.js';
import { didYouMean, showName } from '../../../src/ground/names.js';
import type { MemberNote } from './annotations.js';

// A field's column type and default as a note, and back.

/** The column type that goes without saying. */
const USUAL_TYPES: Partial<Record<DimensionType, string>> = {
  string: 'text',
  number: 'integer',
  boolean: 'boolean',
  time: 'timestamptz',
};

export const isBuiltIn = (type: ColumnType): boolean => builtInOf(type) !== undefined;

export function noteOfType(type: ColumnType, dimensionType: DimensionType): MemberNote {
  const builtIn = builtInOf(type)?.name;
  if (builtIn) return { type: builtIn === USUAL_TYPES[dimensionType] ? undefined : builtIn };
  const { enum: definition, name } = type.element ?? type;
  const array = type.element ? true : undefined;
  return definition
    ? { type: definition.name, schema: definition.schema, labels: definition.labels, array }
    : { type: name, custom: true, array };
}

/** A custom codec is not carried, so its values come back in Postgres's text form. */
export function typeOfNote(note: MemberNote, dimensionType: DimensionType): ColumnType {
  const { type: name = USUAL_TYPES[dimensionType] ?? 'text', labels, schema } = note;
  const asText = (text: string): string => text;
  const own = labels
    ? enumType(name, labels, { schema })
    : note.custom && customType(name, { decode: asText, encode: asText });
  const type = own ? (note.array ? arrayType(own) : own) : findColumnType(name);
  if (!type) throw new Error(`${showName(name)} is not a column type.${didYouMean(name, TYPE_NAMES)}`);
  return type;
}

export function noteOfDefault(type: ColumnType, value: unknown): Meta | undefined {
  if (value === null || value === undefined) return value;
  if (type.element && Array.isArray(value)) return value.map((item) => noteOfDefault(type.element!, item) ?? null);
  const isNative = isBuiltIn(type) && (typeof value === 'boolean' || Number.isFinite(value));
  return isNative ? (value as Meta) : type.encode(value);
}

export function defaultOfNote(type: ColumnType, noted: Meta | undefined): unknown {
  if (type.element && Array.isArray(noted)) return noted.map((item: Meta) => defaultOfNote(type.element!, item));
  const value = typeof noted === 'string' ? type.decode(noted) : noted;
  if (value === null || value === undefined || type.encode(value) !== undefined) return value;
  throw new Error(`The default must be ${type.expects}.`);
}

/** Whether a field is typed `Generated` when no note says otherwise. */
export function isUsuallyGenerated(type: ColumnType, field: { hasDefault: boolean; isSoleKey: boolean }): boolean {
  return field.hasDefault || (field.isSoleKey && ['smallint', 'integer', 'bigint', 'uuid'].includes(type.cast));
}
