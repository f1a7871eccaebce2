import { isDeepStrictEqual } from 'node:util';
import { EntityError, type EntityModel } from '../../src/schema/model/model.js';
import type { Enum } from '../shared/catalog/catalog.js';
import { DEFAULT_SCHEMA, findSame } from '../shared/catalog/names.js';
import { optionsOf, tableOf } from './entity-sql.js';

/** What must exist before the entities' tables can, each with the first entity that needs it. */
export interface Needs {
  readonly schemas: ReadonlyMap<string, EntityModel>;
  readonly extensions: ReadonlyMap<string, EntityModel>;
  readonly enums: readonly (Omit<Enum, 'id'> & { readonly entity: EntityModel })[];
}

const EXTENSION_OF_TYPE = new Map([
  ['citext', 'citext'],
  ['hstore', 'hstore'],
  ['ltree', 'ltree'],
  ['vector', 'vector'],
  ['halfvec', 'vector'],
  ['sparsevec', 'vector'],
  ['geometry', 'postgis'],
  ['geography', 'postgis'],
]);

/** Collects the schemas, extensions and enums of the entities. */
export function needsOf(entities: readonly EntityModel[]): Needs {
  const [schemas, extensions] = [new Map<string, EntityModel>(), new Map<string, EntityModel>()];
  const enums: Needs['enums'][number][] = [];
  for (const entity of entities) {
    schemas.set(tableOf(entity).schema, entity);
    for (const name of [optionsOf(entity).extensions ?? []].flat()) extensions.set(name, entity);
    for (const field of entity.fields) {
      const type = field.type.element ?? field.type;
      const extension = EXTENSION_OF_TYPE.get(type.name.replace(/[([].*/s, ''));
      if (extension) extensions.set(extension, entity);
      if (!type.enum) continue;
      const wanted = { ...type.enum, schema: type.enum.schema ?? DEFAULT_SCHEMA, entity };
      const known = findSame(enums, wanted);
      if (!known) enums.push(wanted);
      else if (!isDeepStrictEqual(known.labels, wanted.labels)) {
        const problem = `gives the enum ${wanted.name} other labels than ${known.entity.name} does.`;
        throw new EntityError(entity.class, field.property, `${problem} Share one enumType between them.`);
      }
      schemas.set(wanted.schema, entity);
    }
  }
  return { schemas, extensions, enums };
}
