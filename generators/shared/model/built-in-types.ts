import type { ColumnType } from '../../../src/schema/codecs/codec.js';
import { findColumnType } from '../../../src/schema/codecs/column-types.js';

/** The built-in type that a type is, or that a domain is made from. Enums and custom types have none. */
export function builtInOf(type: ColumnType): ColumnType | undefined {
  const found = findColumnType(type.name) ?? findColumnType(type.cast.replace(/^bpchar/, 'char'));
  // Not by identity, as the type may come from another copy of the package.
  return found?.expects === type.expects ? found : undefined;
}

const PARSED_BY_DRIVER = new Set(['json', 'jsonb', 'bytea', 'interval', 'xml']);

/**
 * Whether a field's dimension is its column cast to text. Postgres cannot group some of these types, and Cube's driver
 * turns the others into objects. Such a dimension compares and sorts as text, not as its type does.
 */
export function isCastToText(type: ColumnType): boolean {
  if (type.family !== 'other' || type.enum) return false;
  const builtIn = builtInOf(type);
  return !builtIn || builtIn.element !== undefined || PARSED_BY_DRIVER.has(builtIn.cast);
}
