import { CubeormError } from '../../ground/errors.js';
import type { ColumnType } from '../codecs/codec.js';
import type { CubeDeclaration, FieldOptions, RelationOptions } from '../decorators/declarations.js';
import type { EntityClass } from '../row.js';
import type { Templates } from './template.js';
import type * as Options from '../decorators/cube-options.js';

interface Property {
  readonly property: string;
  /** `Class.property`, for errors. */
  readonly label: string;
  /** The class whose body has the decorator: this one or an ancestor. */
  readonly declaredBy: EntityClass;
}

export interface FieldModel extends Property {
  readonly kind: 'field';
  readonly column: string;
  readonly type: ColumnType;
  readonly primaryKey: boolean;
  readonly nullable: boolean;
  readonly options: FieldOptions;
}

interface CubeMember extends Property {
  /** The name in Cube. */
  readonly name: string;
  /** How its values are read. */
  readonly type: ColumnType;
  readonly templates: Templates;
}

export interface DimensionModel extends CubeMember {
  readonly kind: 'dimension';
  readonly dimensionType: Options.DimensionType;
  readonly options: Options.DimensionOptions;
}

export interface MeasureModel extends CubeMember {
  readonly kind: 'measure';
  readonly measureType: Options.MeasureType;
  /** The field or dimension that it aggregates, when its `sql` is nothing more than that. */
  readonly operand?: RowMember;
  readonly options: Options.MeasureOptions;
}

export interface SegmentModel extends CubeMember {
  readonly kind: 'segment';
  readonly options: Options.SegmentOptions;
}

/** A member that has a value in each row. */
export type RowMember = FieldModel | DimensionModel;
export type Member = RowMember | MeasureModel | SegmentModel;

/** A relation that is one join. */
export interface DirectRelation extends Property {
  readonly kind: 'belongsTo' | 'hasOne' | 'hasMany';
  readonly target: EntityModel;
  /** The pairs of fields that must be equal. Empty when `options.sql` is the condition. */
  readonly keys: readonly { readonly own: FieldModel; readonly target: FieldModel }[];
  readonly options: RelationOptions;
}

export interface ManyToManyRelation extends Property {
  readonly kind: 'manyToMany';
  readonly target: EntityModel;
  /** To the junction, and on to the target. */
  readonly hops: readonly [DirectRelation, DirectRelation];
}

export type Relation = DirectRelation | ManyToManyRelation;

/** A class, checked and resolved. Everything past the decorators reads this and nothing else. */
export interface EntityModel {
  /** Tells models apart in cache keys, as two classes may share a name. */
  readonly id: number;
  readonly class: EntityClass;
  readonly name: string;
  readonly table?: { readonly schema?: string; readonly name: string };
  /** `parent` is the nearest ancestor class that is a cube or a view too. */
  readonly cube?: CubeDeclaration & { readonly parent?: EntityModel };
  /** By property, in the order of declaration, inherited ones first. */
  readonly members: ReadonlyMap<string, Member>;
  readonly fields: readonly FieldModel[];
  /** The fields and dimensions: what a whole row holds. */
  readonly rowMembers: readonly RowMember[];
  readonly primaryKey: readonly RowMember[];
  /** The field for optimistic locking. */
  readonly version?: FieldModel;
  /** By property. Resolved when first read, since relations form cycles. */
  readonly relations: ReadonlyMap<string, Relation>;
}

/** Whether the SQL of a measure of this type is all of it, rather than the argument of an aggregate. */
export function isCalculated(measureType: string): boolean {
  return ['number', 'string', 'time', 'boolean'].includes(measureType);
}

export function isSubQuery(member: Member): boolean {
  return member.kind === 'dimension' && Boolean(member.options.subQuery);
}

export function hopsOf(relation: Relation): readonly DirectRelation[] {
  return relation.kind === 'manyToMany' ? relation.hops : [relation];
}

export function isToMany(relation: Relation): boolean {
  return relation.kind === 'hasMany' || relation.kind === 'manyToMany';
}

/** A mistake in a class. It keeps the place, so that the command line can give the file and the line. */
export class EntityError extends CubeormError {
  constructor(
    readonly entity: EntityClass,
    readonly property: string | undefined,
    problem: string,
  ) {
    super('invalid_entity', `${entity.name}${property === undefined ? '' : `.${property}`} ${problem}`);
  }
}
