import { memoized } from '../../ground/memoized.js';
import { snakeCase } from '../../ground/names.js';
import { isNumeric, isTemporal, type ColumnType } from '../codecs/codec.js';
import type { DimensionType, MeasureType } from '../decorators/cube-options.js';
import { EntityError } from '../model/model.js';
import type { DirectRelation, EntityModel, FieldModel, Member, RowMember } from '../model/model.js';
import { isIdentifier } from '../model/template.js';
import { cubeNameOf, defaultMeasureName, memberNameOf } from './cube-names.js';
import { cubeJoinsOf, type CubeJoin } from './joins.js';
import { looksSecret } from './secrets.js';

export interface CubeMember {
  readonly name: string;
  readonly public: boolean;
}

/** A measure that an entity gets without declaring it. */
export interface DefaultMeasure {
  readonly name: string;
  readonly measureType: MeasureType;
  /** Absent for `count`. */
  readonly operand?: FieldModel;
}

/** A class as Cube sees it. The generators write this, and `CubeRepo` queries it. */
export interface CubeModel {
  readonly name: string;
  readonly entity: EntityModel;
  /** False when the whole cube is hidden. Then so is each of its members, the default measures included. */
  readonly public: boolean;
  readonly members: ReadonlyMap<Member, CubeMember>;
  readonly defaultMeasures: readonly DefaultMeasure[];
  readonly joins: ReadonlyMap<DirectRelation, CubeJoin>;
  /** The fields that are left out because of their names. */
  readonly secrets: readonly FieldModel[];
}

export function isNamedAsKey(field: Pick<FieldModel, 'property' | 'column'>): boolean {
  return field.column.endsWith('_id') || /[a-z]Id$/.test(field.property);
}

/** Whether a field is part of a primary or a foreign key, and so is no quantity. */
export function isKey(entity: EntityModel, field: FieldModel): boolean {
  if (field.primaryKey || isNamedAsKey(field)) return true;
  return [...entity.relations.values()].some(
    (relation) => relation.kind === 'belongsTo' && relation.keys.some((pair) => pair.own === field),
  );
}

export function dimensionTypeOf(entity: EntityModel, member: RowMember): DimensionType {
  if (member.kind === 'dimension') return member.dimensionType;
  const { type } = member;
  // Cube's numbers are float8, which would round a large key.
  if (isNumeric(type)) return type.family === 'bigint' && isKey(entity, member) ? 'string' : 'number';
  return isTemporal(type) ? 'time' : type.family === 'boolean' ? 'boolean' : 'string';
}

function isCubePublic({ cube }: EntityModel): boolean {
  const given = cube?.options.public ?? cube?.options.extra?.shown;
  return typeof given === 'boolean' ? given : !cube?.parent || isCubePublic(cube.parent);
}

/** Whether a member is public, were its cube so. */
export function isPublic(entity: EntityModel, member: Member): boolean {
  const options = member.kind === 'field' ? member.options.cube : member.options;
  const given =
    typeof options === 'object' ? (options.public ?? options.extra?.shown ?? options.extra?.visible) : options;
  if (typeof given === 'boolean') return given;
  if (member.kind === 'field') return options !== undefined || !looksSecret(member);
  return !entity.primaryKey.includes(member as RowMember);
}

/** Cube needs the primary key for its joins, so a key that is kept out is hidden rather than dropped. */
function isLeftOut(member: Member): boolean {
  return member.kind === 'field' && !member.primaryKey && !(member.options.cube ?? !looksSecret(member));
}

/** Cube's SQL API ignores case, and its database aliases are in snake_case. */
const clashKey = (name: string): string => snakeCase(name);

function membersOf(entity: EntityModel): Map<Member, CubeMember> {
  const members = new Map<Member, CubeMember>();
  const taken = new Map<string, Member>();
  for (const member of entity.members.values()) {
    if (isLeftOut(member)) continue;
    const name = memberNameOf(member);
    const rename = member.kind === 'field' ? "{ cube: { name: '…' } }" : "{ name: '…' }";
    const keys = entity.table ? [clashKey(name), name.toLowerCase()] : [name];
    const other = keys.map((key) => taken.get(key)).find(Boolean);
    if (other || !isIdentifier(name)) {
      const problem = other ? `as ${other.label} is` : 'but Cube takes only letters, digits and _';
      throw new EntityError(entity.class, member.property, `is named '${name}' in Cube, ${problem}. Set ${rename}.`);
    }
    for (const key of keys) taken.set(key, member);
    members.set(member, { name, public: isCubePublic(entity) && isPublic(entity, member) });
  }
  return members;
}

/** The measures that a field gets when it is not a key. `name` is that of its dimension. */
export function measuresOfQuantity(name: string, type: ColumnType): DefaultMeasure[] {
  const types: MeasureType[] = isNumeric(type) ? ['sum', 'avg', 'min', 'max'] : [];
  if (type.family === 'integer' || type.family === 'bigint') types.push('count_distinct');
  return types.map((measureType) => ({ name: defaultMeasureName(name, measureType), measureType }));
}

function defaultMeasuresOf(entity: EntityModel, members: ReadonlyMap<Member, CubeMember>): DefaultMeasure[] {
  if (!entity.table || (entity.cube?.kind === 'cube' && entity.cube.options.defaults === false)) return [];
  const byName = new Map([...members].map(([member, { name }]) => [clashKey(name), member]));
  const countName = byName.has('count') && byName.get('count')!.kind !== 'measure' ? 'row_count' : 'count';
  const measures: DefaultMeasure[] = [{ name: countName, measureType: 'count' }];
  for (const operand of entity.fields) {
    const member = members.get(operand);
    if (!member || !isPublic(entity, operand) || isKey(entity, operand)) continue;
    measures.push(...measuresOfQuantity(member.name, operand.type).map((measure) => ({ ...measure, operand })));
  }
  return measures.filter(({ name }) => !byName.has(clashKey(name)));
}

export const cubeModelOf = memoized((entity: EntityModel): CubeModel => {
  if (!entity.cube) throw new EntityError(entity.class, undefined, 'is not a cube. Add @Cube(), or query it on Repo.');
  const name = cubeNameOf(entity);
  if (!isIdentifier(name)) {
    throw new EntityError(entity.class, undefined, `is named '${name}', but Cube takes only letters, digits and _.`);
  }
  const members = membersOf(entity);
  return {
    name,
    entity,
    public: isCubePublic(entity),
    members,
    defaultMeasures: defaultMeasuresOf(entity, members),
    joins: cubeJoinsOf(entity),
    secrets: entity.fields.filter((field) => field.options.cube === undefined && looksSecret(field)),
  };
});
