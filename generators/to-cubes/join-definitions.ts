import { cubeModelOf, type CubeModel } from '../../src/schema/cube/cube-model.js';
import { cubeNameOf } from '../../src/schema/cube/cube-names.js';
import type { CubeJoin } from '../../src/schema/cube/joins.js';
import type { DirectRelation, ManyToManyRelation } from '../../src/schema/model/model.js';
import type { RelationNote } from '../shared/model/annotations.js';
import { compact, RELATIONSHIPS, type JoinDefinition } from '../shared/model/definition.js';
import { joinSql } from '../shared/model/sql-text.js';

export function joinDefinition({ kind, keys, options }: DirectRelation, { name }: CubeJoin): JoinDefinition {
  // Columns rather than members, since a key may be kept out of the cube or bear a name that cannot be referred to.
  const pairs = keys.map(({ own, target }) => ({ own: own.column, target: target.column }));
  return { name, sql: options.sql ?? joinSql(name, pairs), relationship: RELATIONSHIPS[kind], extra: options.extra };
}

/** What the written type of a to-one relation says, where its foreign key would suggest otherwise. */
export function unusualNullability({ kind, keys }: DirectRelation, type: string | undefined): boolean | undefined {
  if (kind === 'hasMany' || type === undefined) return undefined;
  const usual = kind === 'hasOne' || keys.length === 0 || keys.some(({ own }) => own.nullable);
  const written = /\bnull\b/.test(type);
  return written === usual ? undefined : written;
}

/** A many-to-many is carried when both of its hops are joins. */
export function manyToManyNote(cube: CubeModel, relation: ManyToManyRelation): RelationNote | undefined {
  const [toJunction, toTarget] = relation.hops;
  const junction = toJunction.target;
  if (!cube.joins.has(toJunction)) return undefined;
  const sides = [...cubeModelOf(junction).joins.keys()];
  const from = sides.find(({ kind, keys }) => kind === 'belongsTo' && keys[0]?.own === toJunction.keys[0]?.target);
  if (!from || !sides.some(({ property }) => property === toTarget.property)) return undefined;
  const isAmbiguous = (side: DirectRelation): boolean =>
    sides.filter(({ kind, target }) => kind === 'belongsTo' && target === side.target).length > 1;
  return compact({
    property: relation.property,
    join: cube.entity.relations.has(toJunction.property) ? undefined : cube.joins.get(toJunction)!.name,
    target: cubeNameOf(relation.target),
    through: cubeNameOf(junction),
    from: isAmbiguous(from) ? from.property : undefined,
    to: isAmbiguous(toTarget) ? toTarget.property : undefined,
  });
}
