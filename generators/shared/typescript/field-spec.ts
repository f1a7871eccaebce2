import type { ColumnType } from '../../../src/schema/codecs/codec.js';
import type { FieldOptions } from '../../../src/schema/decorators/declarations.js';
import { GEOMETRY_KINDS } from '../../../src/schema/codecs/geojson.js';
import { snakeCase } from '../../../src/ground/names.js';
import { isBuiltIn } from '../model/field-notes.js';
import { Call, type Code, type PropertySpec } from './class-spec.js';
import { stringLiteral, templateLiteral } from './print-value.js';

type Options = 'nullable' | 'unique' | 'index' | 'default' | 'generated' | 'cube';

export interface FieldFacts extends Pick<FieldOptions, Options> {
  readonly property: string;
  readonly column: string;
  readonly type: ColumnType;
  readonly primaryKey: boolean;
  readonly isGenerated: boolean;
  readonly defaultSql?: string;
  readonly generatedAsSql?: string;
  /** The domain that is made from `type`. */
  readonly domain?: { readonly schema?: string; readonly name: string };
  readonly doc?: string;
}

const identity: Code = () => '(text) => text';

function typeArgument(type: ColumnType): unknown {
  if (isBuiltIn(type)) return type.name;
  if (type.element) return new Call('arrayType', typeArgument(type.element));
  if (type.enum) return new Call('enumType', type.enum.name, type.enum.labels, { schema: type.enum.schema });
  return new Call('customType', type.name, { decode: identity, encode: identity });
}

const FAMILY_TYPES = { integer: 'number', float: 'number', bigint: 'bigint', boolean: 'boolean', instant: 'Date' };

function valueType(type: ColumnType): Code {
  return (scope) => {
    if (type.element) {
      const element = valueType(type.element)(scope);
      return element === 'unknown'
        ? 'NonNullable<unknown>[]'
        : element.includes(' | ')
          ? `(${element})[]`
          : `${element}[]`;
    }
    if (type.enum) return type.enum.labels.map(stringLiteral).join(' | ');
    if (!isBuiltIn(type) || type.family === 'text') return 'string';
    if (type.family === 'decimal' || type.family === 'date')
      return scope.type(type.family === 'date' ? 'DateString' : 'Decimal');
    if (type.family !== 'other') return FAMILY_TYPES[type.family];
    if (type.cast === 'vector') return 'number[]';
    if (type.cast === 'geometry' || type.cast === 'geography') {
      const kind = GEOMETRY_KINDS.find((known) => type.name.includes(`(${known}`));
      return scope.type('Geometry') + (kind ? `<'${kind}'>` : '');
    }
    return type.cast === 'bytea' ? 'Uint8Array' : type.cast.startsWith('json') ? 'unknown' : 'string';
  };
}

/** A fragment of SQL. */
export function sqlCode(text: string): Code {
  return (scope) => scope.value('sql') + templateLiteral(text);
}

/** A property with `@Id` or `@Field`. */
export function fieldSpec(field: FieldFacts): PropertySpec {
  const { property, column, type, primaryKey, nullable, defaultSql } = field;
  const { generatedAsSql, domain } = field;
  const options = {
    name: column === snakeCase(property) ? undefined : column,
    ...(!primaryKey && { nullable: nullable || undefined, unique: field.unique || undefined }),
    index: field.index || undefined,
    default: defaultSql === undefined ? field.default : sqlCode(defaultSql),
    generated: field.generated,
    generatedAs: generatedAsSql === undefined ? undefined : sqlCode(generatedAsSql),
    cube: field.cube,
  };
  const argument = domain
    ? new Call('domainType', domain.name, type.name, { schema: domain.schema })
    : typeArgument(type);
  return {
    name: property,
    doc: field.doc,
    decorator: new Call(
      primaryKey ? 'Id' : 'Field',
      primaryKey && argument === 'integer' ? undefined : argument,
      options,
    ),
    type: (scope) => {
      const value = valueType(type)(scope);
      if (value === 'unknown') return value;
      const whole = nullable && !primaryKey ? `${value} | null` : value;
      return field.isGenerated ? `${scope.type('Generated')}<${whole}>` : whole;
    },
    isReadonly: generatedAsSql !== undefined,
    group: 'row',
  };
}
