import { isNumeric, isTemporal } from '../schema/codec.js';
import type { DimensionType, MeasureType } from '../schema/cube-options.js';
import { EntityError } from '../schema/model.js';
import type { DirectRelation, EntityModel, FieldModel, Member, RowMember } from '../schema/model.js';
import { snakeCase } from '../schema/names.js';
import { isIdentifier } from '../schema/template.js';
import { cubeNameOf, looksSecret, memberNameOf } from './names.js';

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

export interface CubeJoin {
  /**
   * The cube that is joined. Cube allows one join to each cube and none to itself, so any further relation joins a
   * role: a cube that extends the target under a name of its own.
   */
  readonly name: string;
  readonly isRole: boolean;
}

/** A class as Cube sees it. The generators write this, and `CubeRepo` queries it. */
export interface CubeModel {
  readonly name: string;
  readonly entity: EntityModel;
  readonly members: ReadonlyMap<Member, CubeMember>;
  readonly defaultMeasures: readonly DefaultMeasure[];
  readonly joins: ReadonlyMap<DirectRelation, CubeJoin>;
  /** The fields that are left out because of their names. */
  readonly secrets: readonly FieldModel[];
}

/** Whether a field is part of a primary or a foreign key, and so is no quantity. */
export function isKey(entity: EntityModel, field: FieldModel): boolean {
  if (field.primaryKey || field.column.endsWith('_id') || /[a-z]Id$/.test(field.property)) return true;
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

function isPublic(entity: EntityModel, member: Member): boolean {
  const options = member.kind === 'field' ? member.options.cube : member.options;
  const given = typeof options === 'object' ? (options.public ?? options.extra?.shown) : options;
  if (typeof given === 'boolean') return given;
  if (member.kind === 'field') return !looksSecret(member);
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
    const other = taken.get(entity.table ? clashKey(name) : name);
    if (other || !isIdentifier(name)) {
      const problem = other ? `as ${other.label} is` : 'but Cube takes only letters, digits and _';
      throw new EntityError(entity.class, member.property, `is named '${name}' in Cube, ${problem}. Set ${rename}.`);
    }
    taken.set(entity.table ? clashKey(name) : name, member);
    members.set(member, { name, public: isPublic(entity, member) });
  }
  return members;
}

function defaultMeasuresOf(entity: EntityModel, members: ReadonlyMap<Member, CubeMember>): DefaultMeasure[] {
  if (!entity.table || (entity.cube?.kind === 'cube' && entity.cube.options.defaults === false)) return [];
  const byName = new Map([...members].map(([member, { name }]) => [clashKey(name), member]));
  const countName = byName.has('count') && byName.get('count')!.kind !== 'measure' ? 'row_count' : 'count';
  const measures: DefaultMeasure[] = [{ name: countName, measureType: 'count' }];
  for (const operand of entity.fields) {
    const member = members.get(operand);
    if (!member?.public || !isNumeric(operand.type) || isKey(entity, operand)) continue;
    const isWhole = operand.type.family === 'integer' || operand.type.family === 'bigint';
    for (const measureType of ['sum', 'avg', 'min', 'max', ...(isWhole ? ['count_distinct'] : [])] as MeasureType[]) {
      measures.push({ name: `${member.name}_${measureType}`, measureType, operand });
    }
  }
  return measures.filter(({ name }) => !byName.has(clashKey(name)));
}

function joinsOf(entity: EntityModel, name: string): Map<DirectRelation, CubeJoin> {
  const joins = new Map<DirectRelation, CubeJoin>();
  const joined = new Set([entity]);
  for (const relation of entity.relations.values()) {
    if (relation.kind === 'manyToMany' || !relation.target.cube || relation.options.cube === false) continue;
    // A written condition names its target, so that join cannot move to a role.
    const isRole = joined.has(relation.target) && relation.options.sql === undefined;
    const roleName = `${name}_${snakeCase(relation.property).replace(/\W/g, '_')}`;
    joins.set(relation, { name: isRole ? roleName : cubeNameOf(relation.target), isRole });
    joined.add(relation.target);
  }
  return joins;
}

const cubes = new WeakMap<EntityModel, CubeModel>();

export function cubeModelOf(entity: EntityModel): CubeModel {
  let cube = cubes.get(entity);
  if (cube) return cube;
  if (!entity.cube) throw new EntityError(entity.class, undefined, 'is not a cube. Add @Cube(), or query it on Repo.');
  const name = cubeNameOf(entity);
  if (!isIdentifier(name)) {
    throw new EntityError(entity.class, undefined, `is named '${name}', but Cube takes only letters, digits and _.`);
  }
  const members = membersOf(entity);
  cube = {
    name,
    entity,
    members,
    defaultMeasures: defaultMeasuresOf(entity, members),
    joins: joinsOf(entity, name),
    secrets: entity.fields.filter((field) => field.options.cube === undefined && looksSecret(field)),
  };
  cubes.set(entity, cube);
  return cube;
}
