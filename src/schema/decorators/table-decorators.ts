import type { ColumnType } from '../codecs/codec.js';
import type { TypeName, ValueOf } from '../codecs/column-types.js';
import { declareMember, declareOnClass, type ClassMarker, type FieldOptions } from './declarations.js';
import type { PropertyMarker, ValueRule } from './property-check.js';
import type { EntityOptions } from './table-options.js';
import type { PlainText } from '../tags.js';

type FieldMarker<Value, Nullable> = PropertyMarker<
  Nullable extends true ? ValueRule<Value | null, null> : ValueRule<Value>
>;

type TextName = 'text' | 'citext' | `${'varchar' | 'character varying' | 'char' | 'character'}${'' | `(${number})`}`;
type PlainOptions<Value, Nullable extends boolean> = FieldOptions<Value, Nullable> & { values?: never };
type OrNull<Nullable> = Nullable extends true ? null : never;

type IdOptions<Value> = Omit<FieldOptions<Value>, 'nullable' | 'unique' | 'version' | 'values'>;

/** Maps a class to a table: by default, the class's name in snake_case. */
export function Entity(table?: string, options: EntityOptions = {}): ClassMarker {
  return declareOnClass({ table: { ...options, name: table } });
}

function declareField(primaryKey: boolean, first: unknown, second: FieldOptions | undefined): unknown {
  const hasType = typeof first === 'string' || (typeof first === 'object' && first !== null && 'decode' in first);
  const type = hasType ? (first as string | ColumnType) : primaryKey ? 'integer' : undefined;
  const options = (hasType || first === undefined ? second : (first as FieldOptions)) ?? {};
  return declareMember({ kind: 'field', primaryKey, type, options });
}

/** The primary key: an `integer` unless another type is given. Several on one class form a composite key. */
export function Id(options?: IdOptions<number>): FieldMarker<number, false>;
export function Id<const Type extends TypeName | ColumnType>(
  type: Type,
  options?: IdOptions<ValueOf<Type>>,
): FieldMarker<ValueOf<Type>, false>;
export function Id(first?: unknown, second?: FieldOptions): unknown {
  return declareField(true, first, second);
}

/** A column. Under `emitDecoratorMetadata`, a `string`, `boolean`, `bigint` or `Date` may leave the type out. */
export function Field<Nullable extends boolean = false>(
  options?: PlainOptions<string | boolean | bigint | Date, Nullable>,
): FieldMarker<PlainText | boolean | bigint | Date, NoInfer<Nullable>>;
/** A text column that has only these `values`. */
export function Field<const Value extends string, Nullable extends boolean = false>(
  type: TextName,
  options: FieldOptions<NoInfer<Value>, Nullable> & { values: readonly Value[] },
): PropertyMarker<ValueRule<Value | OrNull<NoInfer<Nullable>>, Value | OrNull<NoInfer<Nullable>>>>;
export function Field<const Type extends TypeName | ColumnType, Nullable extends boolean = false>(
  type: Type,
  options?: PlainOptions<ValueOf<Type>, Nullable>,
): FieldMarker<ValueOf<Type>, NoInfer<Nullable>>;
export function Field(first?: unknown, second?: FieldOptions): unknown {
  return declareField(false, first, second);
}
