import { CubeormError, invalidQuery, kindOf } from '../../ground/errors.js';
import { isPlainObject } from '../../ground/plain-object.js';
import { checkNotAggregated, rowMemberNode } from '../../query/builder/filter.js';
import { compare, expressionNode } from '../../query/builder/operands.js';
import { callWithRefs, unknownProperty } from '../../query/builder/refs.js';
import { arithmetic, numberOperand } from '../../query/tree/typed-calls.js';
import { call, junction, memberNode, valueNode } from '../../query/tree/nodes.js';
import type { Path } from '../../query/tree/path.js';
import type { Shape } from '../../query/tree/shape.js';
import type { Node } from '../../query/tree/tree.js';
import { encodeValue } from '../../schema/codecs/codec.js';
import type { EntityModel, FieldModel } from '../../schema/model/model.js';
import { modelOf } from '../../schema/model/resolve-entity.js';
import type { EntityClass } from '../../schema/row.js';

/** The new value of each field that a write sets. */
export type Assignments = Map<FieldModel, Node>;

export function requireTable(entity: EntityModel): EntityModel {
  if (entity.table) return entity;
  throw invalidQuery(`${entity.name} is only a cube, and has no table to write to or keys to read by. Use an @Entity.`);
}

export function tableModelOf(entity: EntityClass): EntityModel {
  return requireTable(modelOf(entity));
}

/** The field of that name, which may come from outside. */
export function writableField(entity: EntityModel, name: string): FieldModel {
  const member = entity.members.get(name);
  if (member?.kind === 'field') return member;
  if (member)
    throw invalidQuery(`${member.label} is a ${member.kind}, which is computed and cannot be written. Leave it out.`);
  const relation = entity.relations.get(name);
  if (relation)
    throw invalidQuery(`${relation.label} is a relation. Set its foreign key, and write its rows on their own.`);
  throw unknownProperty(
    entity,
    name,
    'field',
    entity.fields.map((field) => field.property),
  );
}

/** The field of that name, for a write that gives it a value. */
export function assignableField(entity: EntityModel, name: string): FieldModel {
  const field = writableField(entity, name);
  if (field.options.generatedAs === undefined) return field;
  throw invalidQuery(`${field.label} is a generated column, which Postgres computes. Leave it out.`);
}

export function requireValues(values: unknown): Record<string, unknown> {
  const isCollection =
    typeof values === 'object' && values !== null && (Symbol.iterator in values || values instanceof Promise);
  if (typeof values === 'object' && values !== null && !isCollection) return values as Record<string, unknown>;
  throw invalidQuery(
    `A row's values must be an object with a property for each field; got ${kindOf(values)} that is not.`,
  );
}

/** The values of a write, which a callback may compute from the row's own. */
export function valuesOf(root: Path, given: unknown): Record<string, unknown> {
  return requireValues(typeof given === 'function' ? callWithRefs(root, given, 'update') : given);
}

/** The text of `null`. In a JSON column that cannot be NULL, it can only mean JSON's own. */
export function nullOf({ type, nullable }: FieldModel): 'null' | null {
  return type.isJson && !nullable ? 'null' : null;
}

/** A property that is `undefined` is left alone, as a class field that was never set is. */
export function toAssignments(root: Path, given: unknown): Assignments {
  const values = valuesOf(root, given);
  const assignments: Assignments = new Map();
  for (const name of Object.keys(values)) {
    const value = values[name];
    if (value === undefined) continue;
    const field = assignableField(root.entity, name);
    const expression = expressionNode(value);
    if (expression) assignments.set(field, checkNotAggregated(expression, field.label, 'Use a subquery.'));
    else {
      const text = value === null ? nullOf(field) : encodeValue(field.type, value, field.label);
      assignments.set(field, valueNode(text, field.type));
    }
  }
  return assignments;
}

export function versionGiven({ label }: FieldModel): CubeormError {
  return invalidQuery(
    `${label} is raised by every write, and cannot be set. To check it, use update or put it in a filter.`,
  );
}

/** Every update raises the version, so that no writer goes unnoticed by one that checks it. */
export function withNextVersion(root: Path, assignments: Assignments): Assignments {
  const { version } = root.entity;
  if (!version) return assignments;
  if (assignments.has(version)) throw versionGiven(version);
  const current = memberNode(root, version);
  return new Map(assignments).set(version, arithmetic(current, '+', numberOperand(current, 1)));
}

export function addAssignments(shape: Shape, assignments: Assignments): Shape {
  for (const [field, value] of assignments) shape.add(field, value);
  return shape;
}

/** The condition that picks a row by its key: one value, or for a composite key an object of them. */
export function keyCondition(root: Path, id: unknown): Node {
  const { primaryKey, name } = root.entity;
  // Any other property would look like a filter, and be ignored.
  if (primaryKey.length > 1 && !(isPlainObject(id) && Object.keys(id).length === primaryKey.length)) {
    const example = `{ ${primaryKey.map(({ property }) => property).join(', ')} }`;
    throw new CubeormError('invalid_value', `${name} has a composite key. Pass it as ${example}.`);
  }
  const parts = primaryKey.map((member) => {
    const value = primaryKey.length > 1 ? (id as Record<string, unknown>)[member.property] : id;
    if (value === null && member.type.isJson)
      return call('=', [rowMemberNode(root, member.property), valueNode('null', member.type)]);
    // This rejects null and fragments, which would mean something else in a filter.
    encodeValue(member.type, value, member.label);
    return compare(rowMemberNode(root, member.property), '=', value);
  });
  return junction('and', parts);
}
