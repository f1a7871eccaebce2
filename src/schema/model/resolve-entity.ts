import { CubeormError, kindOf } from '../../ground/errors.js';
import { isEntityClass, ownDeclarations } from '../decorators/declarations.js';
import { EntityError, type EntityModel, type Member, type Relation } from './model.js';
import { snakeCase } from '../../ground/names.js';
import { checkDatabaseName, resolveMembers, type Declared } from './resolve-members.js';
import { resolveRelations, type Registry } from './resolve-relations.js';
import type { EntityClass } from '../row.js';

const models = new WeakMap<EntityClass, EntityModel>();

// A repo may be given the models of another copy of the package, so all copies draw their ids from one count.
const IDS = Symbol.for('cubeorm.modelIds');
const ids = ((globalThis as { [IDS]?: { last: number } })[IDS] ??= { last: 0 });

function ancestorsOf(target: EntityClass): EntityClass[] {
  const parent = Object.getPrototypeOf(target) as EntityClass;
  return parent === Function.prototype ? [] : [parent, ...ancestorsOf(parent)];
}

/** A class's members with the inherited ones, of which it may replace any. */
function declaredMembers(target: EntityClass): Declared[] {
  const byProperty = new Map<string, Declared>();
  for (const declaredBy of [target, ...ancestorsOf(target)].reverse()) {
    for (const declaration of ownDeclarations(declaredBy).members) {
      const { property } = declaration;
      if (byProperty.get(property)?.declaredBy === declaredBy) {
        throw new EntityError(declaredBy, property, 'has two cubeorm decorators. Keep one.');
      }
      if (property === '__proto__') throw new EntityError(declaredBy, property, 'cannot be a member. Rename it.');
      byProperty.set(property, { ...declaration, declaredBy, label: `${target.name}.${property}` });
    }
  }
  return [...byProperty.values()];
}

function checkTable(model: EntityModel): void {
  const [first] = model.fields;
  if (!model.table) {
    if (first) throw new EntityError(model.class, first.property, 'is a column. Add @Entity, or use @Dimension.');
    return;
  }
  if (model.cube?.kind === 'view') throw new EntityError(model.class, undefined, 'has @Entity and @View. Keep one.');
  if (model.primaryKey.length === 0) {
    throw new EntityError(model.class, undefined, 'has no primary key. Add one, as in @Id() id!: Generated<number>.');
  }
  for (const field of model.fields.filter(({ options }) => options.version)) {
    if (field === model.version && !field.nullable && ['integer', 'bigint'].includes(field.type.family)) continue;
    throw new EntityError(model.class, field.property, 'cannot be the version. Mark one integer that is not nullable.');
  }
  const byColumn = new Map<string, string>();
  for (const { column, label, property } of model.fields) {
    const other = byColumn.get(column);
    if (other) {
      const fix = "Remove one, or give one its own { name: '…' }.";
      throw new EntityError(model.class, property, `maps to the column "${column}", as ${other} does. ${fix}`);
    }
    byColumn.set(column, label);
  }
}

function checkHasSql(model: EntityModel, member: Member): void {
  if (member.kind === 'field' || member.options.sql !== undefined || !model.table) return;
  const { case: cases, latitude, multiStage } = member.options as Record<string, unknown>;
  const type = member.kind === 'measure' ? member.measureType : member.kind === 'dimension' && member.dimensionType;
  if (cases || latitude || multiStage || type === 'count' || type === 'switch') return;
  throw new EntityError(model.class, member.property, "needs its SQL, as in { sql: '{CUBE}.price' }.");
}

function resolveEntity(target: EntityClass): EntityModel {
  const { table, cube } = ownDeclarations(target);
  const members = resolveMembers(target, declaredMembers(target));
  const rowMembers = [...members.values()].filter((member) => member.kind === 'field' || member.kind === 'dimension');
  const fields = rowMembers.filter((member) => member.kind === 'field');
  const parent = ancestorsOf(target).find((ancestor) => ownDeclarations(ancestor).cube);
  let relations: Map<string, Relation> | undefined;
  const model: EntityModel = {
    id: ++ids.last,
    class: target,
    name: target.name,
    table: table && {
      schema: table.schema === undefined ? undefined : checkDatabaseName(target, undefined, table.schema),
      name: checkDatabaseName(target, undefined, table.name ?? snakeCase(target.name)),
    },
    cube: cube && { ...cube, parent: parent && registry.modelOf(parent) },
    members,
    fields,
    rowMembers,
    primaryKey: rowMembers.filter((one) => (one.kind === 'field' ? one.primaryKey : !table && one.options.primaryKey)),
    version: fields.find((field) => field.options.version),
    get relations() {
      return (relations ??= resolveRelations(model, registry));
    },
  };
  checkTable(model);
  for (const member of members.values()) checkHasSql(model, member);
  return model;
}

const registry: Registry = {
  modelOf(target) {
    let model = models.get(target);
    if (!model) models.set(target, (model = resolveEntity(target)));
    return model;
  },
  declarationsOf: (model) => declaredMembers(model.class),
};

/** The resolved model of a class. The first call checks the class, and throws for a mistake in it. */
export function modelOf(target: EntityClass): EntityModel {
  if (!models.has(target) && !isEntityClass(target)) {
    const problem = 'is not an entity. Decorate it with @Entity, @Cube or @View.';
    if (typeof target === 'function') throw new EntityError(target, undefined, problem);
    throw new CubeormError('invalid_entity', `Expected an entity class; got ${kindOf(target)}. Check its import.`);
  }
  const model = registry.modelOf(target);
  void model.relations;
  return model;
}
