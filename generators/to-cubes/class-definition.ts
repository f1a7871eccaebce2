import { cubeModelOf, type CubeModel, type DefaultMeasure } from '../../src/schema/cube/cube-model.js';
import { declaredRoutesOf } from '../../src/schema/cube/routes.js';
import type { ViewGroup } from '../../src/schema/decorators/cube-blocks.js';
import type { CubeOptions, ViewOptions } from '../../src/schema/decorators/cube-options.js';
import { EntityError, type EntityModel, type Member, type Relation } from '../../src/schema/model/model.js';
import { placeOfClass, sourceOf, type LoadedEntities } from '../shared/load/load-entities.js';
import { annotate, type RelationNote } from '../shared/model/annotations.js';
import { isComputed, type Definition, type MemberEntry } from '../shared/model/definition.js';
import { tableSql } from '../shared/model/sql-text.js';
import { withOrigin } from '../shared/origins.js';
import { joinDefinition, manyToManyNote, unusualNullability } from './join-definitions.js';
import { defaultMeasureDefinition, memberEntry } from './member-definitions.js';

/** A class's cube or view, before what depends on the rest of the model is added. */
export interface Draft {
  readonly cube: CubeModel;
  readonly definition: Definition;
  readonly roles: readonly Definition[];
  readonly viewGroups: readonly ViewGroup[];
  /** The property of each member that the class declares. */
  readonly properties: ReadonlyMap<MemberEntry, string>;
  /** One for each relation. Those that say nothing new are dropped later. */
  readonly relations: readonly RelationNote[];
}

type Sources = LoadedEntities['sources'];

function isOwn({ cube }: EntityModel, { property, declaredBy }: Member | Relation): boolean {
  // The junction hop of a many-to-many is named after it.
  const name = property.replace(/:through$/, '');
  return (cube?.parent?.members.get(name) ?? cube?.parent?.relations.get(name))?.declaredBy !== declaredBy;
}

export function isTakenFromCubes({ cube }: EntityModel, member: Member): boolean {
  return cube?.kind === 'view' && member.kind !== 'field' && !isComputed(member.options);
}

function checkInherited(cube: CubeModel, parent: CubeModel): void {
  const names = new Set([...cube.members.values()].map(({ name }) => name));
  for (const [{ property }, { name }] of parent.members) {
    if (names.has(name)) continue;
    const problem = `drops or renames ${parent.name}.${name}, but Cube would inherit that member all the same.`;
    throw new EntityError(cube.entity.class, property, `${problem} Hide it with public: false instead.`);
  }
}

function ownDefaults(cube: CubeModel, parent: CubeModel | undefined): DefaultMeasure[] {
  return cube.defaultMeasures.filter(
    ({ name, operand }) =>
      !parent?.defaultMeasures.some((one) => one.name === name && one.operand?.column === operand?.column),
  );
}

export function draftOf(entity: EntityModel, sources: Sources): Draft {
  const cube = cubeModelOf(entity);
  const parent = entity.cube?.parent && cubeModelOf(entity.cube.parent);
  if (parent) checkInherited(cube, parent);
  // This throws for a route that is no walk, while the class can still be named.
  declaredRoutesOf(entity);
  const locate = <T extends object>(value: T, property?: string): T =>
    withOrigin(value, () => placeOfClass(sources, entity.class, property));

  const properties = new Map<MemberEntry, string>();
  for (const member of cube.members.keys()) {
    if (!isOwn(entity, member) || isTakenFromCubes(entity, member)) continue;
    const { property } = member;
    const source = sourceOf(sources, member.declaredBy, property);
    properties.set(
      memberEntry(cube, member, source, (value) => locate(value, property)),
      property,
    );
  }
  const entries = [...properties.keys()];
  const joins = [...cube.joins].filter(([relation, { name }]) => {
    return isOwn(entity, relation) || ![...parent!.joins.values()].some((join) => join.name === name);
  });
  const orNone = <T>(items: T[]): T[] | undefined => (items.length > 0 ? items : undefined);

  const { defaults, routes, declaresViewGroups = [], ...options } = entity.cube!.options as CubeOptions & ViewOptions;
  const { table } = entity;
  const readsTable = table !== undefined && options.sql === undefined && options.sqlTable === undefined;
  const definition = locate<Definition>({
    ...options,
    name: cube.name,
    extends: parent?.name,
    ...(readsTable && { sqlTable: tableSql(table) }),
    description: options.description ?? sourceOf(sources, entity.class)?.doc,
    joins: orNone(joins.map(([relation, join]) => locate(joinDefinition(relation, join), relation.property))),
    dimensions: orNone(entries.flatMap((entry) => (entry.kind === 'dimension' ? entry.member : []))),
    measures: orNone([
      ...ownDefaults(cube, parent).map(defaultMeasureDefinition),
      ...entries.flatMap((entry) => (entry.kind === 'measure' ? entry.member : [])),
    ]),
    segments: orNone(entries.flatMap((entry) => (entry.kind === 'segment' ? entry.member : []))),
  });
  if (table) {
    annotate(definition, { entity: entity.name, defaults: defaults === false ? false : undefined, routes });
    if (!readsTable) annotate(definition, { table: table.name, schema: table.schema });
  }

  const roles = joins
    .filter(([, { isRole }]) => isRole)
    .map(([{ target, property }, { name }]) =>
      locate<Definition>({ name, extends: cubeModelOf(target).name }, property),
    );
  const direct = joins
    .filter(([{ property }]) => entity.relations.has(property))
    .map(([relation, { name }]): RelationNote => {
      const type = table && sourceOf(sources, relation.declaredBy, relation.property)?.type;
      return { property: relation.property, join: name, nullable: unusualNullability(relation, type) };
    });
  const indirect = [...entity.relations.values()].flatMap((relation) =>
    relation.kind === 'manyToMany' && isOwn(entity, relation) ? (manyToManyNote(cube, relation) ?? []) : [],
  );
  const viewGroups = declaresViewGroups.map((group) => locate({ ...group }));
  return { cube, definition, roles, viewGroups, properties, relations: [...direct, ...indirect] };
}
