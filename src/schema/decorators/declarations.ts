import 'reflect-metadata';
import { CubeormError } from '../../ground/errors.js';
import type { Sql } from '../../sql/fragment.js';
import type { ColumnType } from '../codecs/codec.js';
import type { Extensible } from './cube-blocks.js';
import type * as Options from './cube-options.js';
import { loadedCubes } from './loaded-cubes.js';
import type { EntityClass } from '../row.js';
import type { EntityOptions } from './table-options.js';

export interface FieldOptions<Value = unknown, Nullable extends boolean = boolean> {
  /** The column's name. By default, the property in snake_case. */
  name?: string;
  nullable?: Nullable;
  unique?: boolean;
  /** Gives the column an index of its own. */
  index?: boolean;
  /** Marks an integer that every update raises, for optimistic locking. */
  version?: boolean;
  /** The only values that a changeset accepts for a text. The property is typed as their union. */
  values?: readonly string[];
  /** The column's default in the database. */
  default?: Value | Sql | null;
  /**
   * Whether the database numbers an integer, or draws a uuid. By default it does for an `@Id` that has no `default`,
   * unless that is a foreign key or part of a composite key.
   */
  generated?: boolean;
  /** Makes a generated column, which Postgres computes from the others and which cannot be written. */
  generatedAs?: Sql;
  /** `false` keeps the field out of the cube; `true` or options put it in even when its name looks like a secret. */
  cube?: boolean | Options.FieldCubeOptions;
}

export interface RelationOptions extends Extensible {
  /** The property that holds the key, or several for a composite key. By default `<relation>Id`. */
  foreignKey?: string | readonly string[];
  /** The property that the foreign key points at. By default the primary key. */
  references?: string | readonly string[];
  /** For a class without `@Entity`: the join's condition, such as `{CUBE}.pack_id = {packs}.id`. */
  sql?: string;
  /** `false` keeps the relation out of the cube. */
  cube?: boolean;
}

export interface ManyToManyOptions {
  /** The junction entity. It needs a `@BelongsTo` for each side. */
  through: () => EntityClass;
  /** The junction's relation to this entity, where it has several. */
  from?: string;
  /** The junction's relation to the target, where it has several. */
  to?: string;
}

export type MemberDeclaration =
  | { kind: 'field'; primaryKey: boolean; type?: string | ColumnType; options: FieldOptions }
  | { kind: 'belongsTo' | 'hasOne' | 'hasMany'; target: () => EntityClass; options: RelationOptions }
  | { kind: 'manyToMany'; target: () => EntityClass; options: ManyToManyOptions }
  | { kind: 'dimension'; type: Options.DimensionType; options: Options.DimensionOptions }
  | { kind: 'measure'; type: Options.MeasureType; options: Options.MeasureOptions }
  | { kind: 'segment'; options: Options.SegmentOptions };

export type CubeDeclaration =
  | { kind: 'cube'; name?: string; options: Options.CubeOptions }
  | { kind: 'view'; name?: string; options: Options.ViewOptions };

/** What the decorators of one class said, unchecked. Checks wait for first use, when every class is loaded. */
export interface Declarations {
  table?: EntityOptions & { name?: string };
  cube?: CubeDeclaration;
  members: (MemberDeclaration & { property: string })[];
}

const KEY = Symbol.for('cubeorm.declarations');

// Standard decorators get a metadata object only where this symbol exists, and Node does not have it yet.
const METADATA = ((Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata'));

function storeOf(holder: object): Declarations {
  if (!Reflect.hasOwnMetadata(KEY, holder)) Reflect.defineMetadata(KEY, { members: [] }, holder);
  return Reflect.getOwnMetadata(KEY, holder) as Declarations;
}

type StandardContext = { name: string | symbol; static?: boolean; private?: boolean; metadata?: object };

/** A class decorator for both of TypeScript's modes. */
export type ClassMarker = (target: EntityClass, context?: unknown) => void;

export function declareOnClass(declaration: Omit<Declarations, 'members'>): ClassMarker {
  return (target) => {
    Object.assign(storeOf(target), declaration);
    if (declaration.cube) loadedCubes.add(target);
  };
}

/** A property decorator for both of TypeScript's modes. */
export function declareMember(declaration: MemberDeclaration): (target: unknown, key: unknown) => void {
  return (target, key) => {
    const context = typeof key === 'object' ? (key as StandardContext) : undefined;
    const property = context ? context.name : key;
    if (typeof property !== 'string' || context?.static || context?.private || typeof target === 'function') {
      throw new CubeormError(
        'invalid_entity',
        `${String(property)} is static, private or a symbol. Decorate public instance properties only.`,
      );
    }
    const holder = context ? context.metadata : (target as object).constructor;
    if (holder === undefined) {
      throw new CubeormError(
        'invalid_entity',
        `The decorator on ${property} got no metadata object. Use TypeScript 5.2 or later, or experimentalDecorators.`,
      );
    }
    storeOf(holder).members.push({ ...declaration, property });
  };
}

/** What a class itself declares, without what it inherits. */
export function ownDeclarations(target: EntityClass): Declarations {
  const onClass = Reflect.getOwnMetadata(KEY, target) as Declarations | undefined;
  const metadata = Object.getOwnPropertyDescriptor(target, METADATA)?.value as object | undefined;
  const onMetadata = metadata && (Reflect.getOwnMetadata(KEY, metadata) as Declarations | undefined);
  return { ...onClass, members: [...(onClass?.members ?? []), ...(onMetadata?.members ?? [])] };
}

/** Whether a value is a class with `@Entity`, `@Cube` or `@View`. */
export function isEntityClass(value: unknown): value is EntityClass {
  if (typeof value !== 'function') return false;
  const { table, cube } = ownDeclarations(value as EntityClass);
  return table !== undefined || cube !== undefined;
}

/** The constructor that `emitDecoratorMetadata` recorded for a property's type. */
export function designTypeOf(target: EntityClass, property: string): unknown {
  return Reflect.getMetadata('design:type', target.prototype as object, property);
}
