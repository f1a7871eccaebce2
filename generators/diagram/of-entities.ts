import type { DirectRelation, EntityModel, Member, Relation } from '../../src/schema/model/model.js';
import { byName } from '../shared/model/definition.js';
import type { Attribute, Diagram, Line } from './mermaid.js';

function attributeOf(member: Member, entity: EntityModel, foreignKeys: ReadonlySet<Member>): Attribute {
  const name = member.property;
  if (member.kind === 'measure') return { type: member.measureType, name, note: 'measure' };
  if (member.kind === 'segment') return { type: 'boolean', name, note: 'segment' };
  const keys: NonNullable<Attribute['keys']>[number][] = [];
  if (entity.primaryKey.includes(member)) keys.push('PK');
  if (foreignKeys.has(member)) keys.push('FK');
  if (member.kind === 'dimension') return { type: member.dimensionType, name, keys };
  if (member.options.unique) keys.push('UK');
  return { type: member.type.name, name, keys, note: member.nullable ? 'nullable' : undefined };
}

const isDirect = (relation: Relation): relation is DirectRelation => relation.kind !== 'manyToMany';

/** Whether two relations are the same join, seen from its two ends. */
function areInverse(one: DirectRelation, other: DirectRelation): boolean {
  return (
    one.keys.length > 0 &&
    one.keys.length === other.keys.length &&
    one.keys.every(({ own, target }) => other.keys.some((key) => key.own === target && key.target === own))
  );
}

/** Two classes may share a name, and Mermaid would draw them as one. */
function uniqueNames(models: readonly EntityModel[]): Map<EntityModel, string> {
  const counts = new Map<string, number>();
  return new Map(
    models.map((model) => {
      const count = (counts.get(model.name) ?? 0) + 1;
      counts.set(model.name, count);
      return [model, count > 1 ? `${model.name} ${count}` : model.name];
    }),
  );
}

/** A box for each class, and one line for each join, whichever of its ends declare it. */
export function diagramOfEntities(models: readonly EntityModel[]): Diagram {
  const names = uniqueNames(models.toSorted(byName));
  const foreignKeys = new Set<Member>();
  const lines: Line[] = [];
  for (const [entity, name] of names) {
    for (const relation of entity.relations.values()) {
      const [target, label] = [names.get(relation.target)!, relation.property];
      if (!isDirect(relation)) {
        lines.push({ from: [name, 'many'], to: [target, 'many'], label, isDashed: true });
        continue;
      }
      const isChild = relation.kind === 'belongsTo';
      const keys = relation.keys.map((key) => (isChild ? key.own : key.target));
      for (const key of keys) foreignKeys.add(key);
      const parent = keys.length > 0 && keys.every((key) => !key.nullable) ? 'one' : 'optional';
      const inverse = [...relation.target.relations.values()].filter(isDirect).find((one) => areInverse(relation, one));
      const children = [relation.kind, inverse?.kind].includes('hasOne') ? 'optional' : 'many';
      if (isChild) lines.push({ from: [name, children], to: [target, parent], label });
      else if (inverse?.kind !== 'belongsTo') lines.push({ from: [name, parent], to: [target, children], label });
    }
  }
  const boxes = [...names].map(([entity, name]) => ({
    name,
    attributes: [...entity.members.values()].map((member) => attributeOf(member, entity, foreignKeys)),
  }));
  return { boxes, lines };
}
