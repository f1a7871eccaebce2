import { CubeormError } from '../../ground/errors.js';
import { isStorableText } from '../../sql/parameter.js';
import { quoteQualified, quoteString } from '../../sql/quote.js';
import { arrayOf } from './array-codec.js';
import { named, type ColumnType } from './codec.js';
import { findColumnType, type TypeName, type ValueOf } from './column-types.js';

/** A Postgres enum, for `@Field`. Its property is typed as the union of its labels. */
export function enumType<const Label extends string>(
  name: string,
  labels: readonly Label[],
  options: { schema?: string } = {},
): ColumnType<Label> {
  if (labels.length === 0 || !labels.every(isStorableText) || new Set(labels).size < labels.length) {
    throw new CubeormError('invalid_entity', `The enum ${name} needs one label or more, each a different string.`);
  }
  const definition = { schema: options.schema, name, labels: [...labels] };
  const allowed = new Set<unknown>(labels);
  const type = named(quoteQualified(definition), {
    family: 'other',
    expects: `one of ${labels.map(quoteString).join(', ')}`,
    decode: (text) => text as Label,
    encode: (value) => (allowed.has(value) ? (value as Label) : undefined),
  });
  return { ...type, enum: definition };
}

/**
 * A column type with a codec of your own, for `@Field`. `name` is SQL, such as `'point'`. Both functions work on
 * Postgres's text form and never see null; `encode` throws to reject a value.
 */
export function customType<T>(
  name: string,
  codec: { decode: (text: string) => T; encode: (value: T) => string },
): ColumnType<T> {
  return {
    name,
    cast: findColumnType(name)?.cast ?? name.replace(/\(.*\)/, ''),
    family: 'other',
    expects: `a value that its ${name} codec can encode`,
    decode: codec.decode,
    encode: (value) => {
      try {
        const text = codec.encode(value as T);
        return isStorableText(text) ? text : undefined;
      } catch {
        return undefined;
      }
    },
  };
}

/** An array of an enum or a custom type. Arrays of built-in types are spelled, as in `'text[]'`. */
export function arrayType<T>(element: ColumnType<T>): ColumnType<readonly (T | null)[]> {
  return arrayOf(element) as ColumnType<(T | null)[]>;
}

/** A Postgres domain, for `@Field`. Its values are those of the type that it is made from. Migrations do not make it. */
export function domainType<const Base extends TypeName>(
  name: string,
  base: Base,
  options: { schema?: string } = {},
): ColumnType<ValueOf<Base>> {
  const type = findColumnType(base) as ColumnType<ValueOf<Base>> | undefined;
  if (type) return { ...type, name: quoteQualified({ schema: options.schema, name }), element: undefined };
  throw new CubeormError(
    'invalid_entity',
    `The domain ${name} is made from the unknown type '${base}'. Use customType.`,
  );
}
