import { CubeormError, kindOf } from '../../ground/errors.js';

/** What the builder may do with a type, and how Cube sees it. */
export type TypeFamily = 'integer' | 'bigint' | 'float' | 'decimal' | 'text' | 'boolean' | 'instant' | 'date' | 'other';

/** A column type with its codec: the one place where its values pass between JavaScript and Postgres's text. */
export interface ColumnType<T = unknown> {
  /** As written in `CREATE TABLE`, such as `varchar(80)`. */
  readonly name: string;
  /** The name without modifiers, since a cast to `varchar(80)` would cut a longer text in silence. */
  readonly cast: string;
  readonly family: TypeFamily;
  /** Completes "… takes", in errors. */
  readonly expects: string;
  /** The type of an array's elements. */
  readonly element?: ColumnType;
  /** Set for an array that is declared with more than one dimension. */
  readonly dimensions?: number;
  /** Whether its values are JSON, which has a null of its own. */
  readonly isJson?: boolean;
  /** What stands between values of this type in an array, where that is not a comma. */
  readonly delimiter?: string;
  /** An enum's name as it was given, and its labels. */
  readonly enum?: { readonly schema?: string; readonly name: string; readonly labels: readonly string[] };
  readonly decode: (text: string) => T;
  /** Gives `undefined` for a value that the type does not take. */
  readonly encode: (value: unknown) => string | undefined;
}

export type Codec<T = unknown> = Pick<
  ColumnType<T>,
  'family' | 'expects' | 'delimiter' | 'isJson' | 'decode' | 'encode'
>;

export function named<T>(name: string, codec: Codec<T>): ColumnType<T> {
  return { name, cast: name, ...codec };
}

export function isNumeric(type: ColumnType | undefined): boolean {
  const family = type?.family;
  return family === 'integer' || family === 'bigint' || family === 'float' || family === 'decimal';
}

export function isTemporal(type: ColumnType | undefined): boolean {
  return type?.family === 'instant' || type?.family === 'date';
}

/** Encodes a value, or says which field does not take it. */
export function encodeValue(type: ColumnType, value: unknown, label: string): string {
  const text = type.encode(value);
  if (text !== undefined) return text;
  throw misfit(type, value, label);
}

export function misfit(type: ColumnType, value: unknown, label: string): CubeormError {
  return new CubeormError('invalid_value', `${label} takes ${type.expects}; got ${kindOf(value)} that does not fit.`);
}

export function unreadable(expected: string, fix = 'Declare the type that the database really has.'): CubeormError {
  return new CubeormError('unreadable_value', `The server sent a value that is not ${expected}. ${fix}`);
}
