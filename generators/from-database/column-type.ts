import type { Catalog, Column } from '../shared/catalog/catalog.js';
import { DEFAULT_SCHEMA, findSame, type Qualified } from '../shared/catalog/names.js';
import type { ColumnType } from '../../src/schema/codecs/codec.js';
import { findColumnType } from '../../src/schema/codecs/column-types.js';
import { arrayType, customType, enumType } from '../../src/schema/codecs/custom-types.js';
import type { FieldFacts } from '../shared/typescript/field-spec.js';

/** The type of a column as a field declares it. */
export interface PulledType extends Pick<FieldFacts, 'type' | 'domain'> {
  readonly isKnown: boolean;
}

/** The `schema` option of something in a schema. */
export const schemaOption = ({ schema }: Qualified): string | undefined =>
  schema === DEFAULT_SCHEMA ? undefined : schema;

function builtIn(spelled: string): ColumnType | undefined {
  // Postgres prints a precision in the middle: timestamp(3) with time zone.
  const type = findColumnType(spelled.replace(/(\(\d+\))( with(?:out)? time zone)/, '$2$1'));
  // @Field's types have no place for these two.
  return type && /^(?:interval|timetz)\(/.test(type.name) ? undefined : type;
}

/** A type that cubeorm has no codec for keeps its name, and its values are text. */
export function typeOfColumn(column: Column, { enums }: Catalog): PulledType {
  const { domain } = column;
  const known = builtIn(domain?.over ?? column.type);
  if (known)
    return { type: known, domain: domain && { name: domain.name, schema: schemaOption(domain) }, isKnown: true };
  const found = column.enum && findSame(enums, column.enum);
  if (found && found.labels.length > 0) {
    const type = enumType(found.name, found.labels, { schema: schemaOption(found) });
    return { type: column.type.endsWith('[]') ? arrayType(type) : type, isKnown: true };
  }
  const type = customType<string>(column.type, { decode: (text) => text, encode: (text) => text });
  return { type, isKnown: false };
}
