import { isNamedAsKey, measuresOfQuantity } from '../../src/schema/cube/cube-model.js';
import { looksSecret } from '../../src/schema/cube/secrets.js';
import { defaultMemberName } from '../../src/schema/cube/cube-names.js';
import { cubeNote, memberNote } from '../shared/model/annotations.js';
import { compact, type Definition, type MeasureDefinition } from '../shared/model/definition.js';
import { isUsuallyGenerated } from '../shared/model/field-notes.js';
import { columnSql } from '../shared/model/sql-text.js';
import type { PropertySpec } from '../shared/typescript/class-spec.js';
import { fieldSpec } from '../shared/typescript/field-spec.js';
import type { ClassModel, Field } from './class-model.js';
import { described } from './member-specs.js';

export function fieldProperty(model: ClassModel, owner: Definition, field: Field): PropertySpec {
  const { dimension, property, column, type } = field;
  const { nullable, unique, defaultSql, generated } = memberNote(dimension);
  const primaryKey = dimension.primaryKey ?? false;
  const { doc, options } = described(dimension);
  const cube = compact({
    ...options,
    name: dimension.name === defaultMemberName(property, column) ? undefined : dimension.name,
    // The key of an entity is public unless it says otherwise, which is the reverse of Cube's rule.
    public: primaryKey ? (dimension.public ? undefined : false) : dimension.public,
    sql: undefined,
    type: undefined,
    primaryKey: undefined,
  });
  const isSoleKey = primaryKey && model.fieldsOf(owner).filter((one) => one.dimension.primaryKey).length === 1;
  const hasDefault = field.default !== undefined || defaultSql !== undefined;
  return fieldSpec({
    ...field,
    doc,
    primaryKey,
    nullable,
    unique,
    defaultSql,
    isGenerated: generated ?? isUsuallyGenerated(type, { hasDefault, isSoleKey }),
    cube: Object.keys(cube).length > 0 ? cube : looksSecret(field) || undefined,
  });
}

/** The measures of an entity's cube that `@Cube()` brings back by itself. */
export function impliedMeasures(model: ClassModel, owner: Definition): Set<MeasureDefinition> {
  if (!model.tableOf(owner) || cubeNote(owner).defaults === false) return new Set();
  const foreignKeys = model.index
    .joins(owner)
    .flatMap((join) => (join.relationship === 'many_to_one' && model.keysOf(owner, join)) || [])
    .map(({ own }) => own);
  const countName = (model.index.members(owner).get('count')?.kind ?? 'measure') === 'measure' ? 'count' : 'row_count';
  const expected = new Map<string, { type: string; sql?: string }>([[countName, { type: 'count' }]]);
  for (const field of model.fieldsOf(owner)) {
    const { name, primaryKey, public: isPublic = true } = field.dimension;
    if (primaryKey || !isPublic || isNamedAsKey(field) || foreignKeys.includes(field)) continue;
    for (const measure of measuresOfQuantity(name, field.type)) {
      expected.set(measure.name, { type: measure.measureType, sql: columnSql(field.column) });
    }
  }
  return new Set(
    owner.measures?.filter(({ name, type, sql, ...rest }) => {
      return expected.get(name)?.type === type && expected.get(name)?.sql === sql && Object.keys(rest).length === 0;
    }),
  );
}
