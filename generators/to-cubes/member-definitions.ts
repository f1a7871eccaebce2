import { dimensionTypeOf, isPublic } from '../../src/schema/cube/cube-model.js';
import type { CubeModel, DefaultMeasure } from '../../src/schema/cube/cube-model.js';
import { memberNameOf } from '../../src/schema/cube/cube-names.js';
import { isNumeric, type ColumnType } from '../../src/schema/codecs/codec.js';
import type { DimensionModel, FieldModel, MeasureModel, Member, SegmentModel } from '../../src/schema/model/model.js';
import { isSql } from '../../src/sql/fragment.js';
import type { PropertySource } from '../shared/load/class-source.js';
import { annotate, type MemberNote } from '../shared/model/annotations.js';
import { isCastToText } from '../shared/model/built-in-types.js';
import type { DimensionDefinition, MeasureDefinition, MemberEntry } from '../shared/model/definition.js';
import { isUsuallyGenerated, noteOfDefault, noteOfType } from '../shared/model/field-notes.js';
import { columnIn, columnSql, extremeSql } from '../shared/model/sql-text.js';
import { withInlinedColumns } from './inline-columns.js';
import { withSafeValues } from './pasted-values.js';

function fieldNote({ entity }: CubeModel, field: FieldModel, source: PropertySource | undefined): MemberNote {
  const { type, options } = field;
  const given = options.default;
  const defaults = isSql(given)
    ? { defaultSql: given.values.length === 0 ? given.strings[0] : undefined }
    : { default: noteOfDefault(type, given) };
  const hasDefault = Object.values(defaults)[0] !== undefined;
  const usual = isUsuallyGenerated(type, { hasDefault, isSoleKey: field.primaryKey && entity.primaryKey.length === 1 });
  // Only the source knows this, and a JSON column comes back as `unknown` whatever it was.
  const written = source?.type && (/\bGenerated</.test(source.type) || options.generatedAs !== undefined);
  const generated = typeof written === 'boolean' && !/^jsonb?$/.test(type.cast) ? written : usual;
  return {
    ...noteOfType(type, dimensionTypeOf(entity, field)),
    nullable: field.nullable || undefined,
    unique: options.unique || undefined,
    ...defaults,
    generated: generated === usual ? undefined : generated,
  };
}

function fieldEntry(cube: CubeModel, field: FieldModel, source: PropertySource | undefined): [MemberEntry, MemberNote] {
  const member: DimensionDefinition = {
    ...(typeof field.options.cube === 'object' && withSafeValues(cube.entity, field, field.options.cube)),
    name: memberNameOf(field),
    sql: columnSql(field.column, { asText: isCastToText(field.type) }),
    type: dimensionTypeOf(cube.entity, field),
    // Cube hides a primary key unless it is told otherwise.
    ...(field.primaryKey && { primaryKey: true, public: isPublic(cube.entity, field) }),
  };
  return [{ kind: 'dimension', member }, fieldNote(cube, field, source)];
}

function looksLikeDefault({ name, type, sql, ...rest }: MeasureDefinition): boolean {
  const isNamedSo = type === 'count' ? /^(?:row_)?count$/.test(name) : name.endsWith(`_${type}`);
  return isNamedSo && (sql === undefined || columnIn(sql) !== undefined) && Object.keys(rest).length === 0;
}

/** `valueType` is the type of what the measure gives. */
function entityMeasure(valueType: ColumnType, measure: MeasureDefinition): [MeasureDefinition, MemberNote] {
  const { type, sql, filters, ...rest } = measure;
  if ((type !== 'min' && type !== 'max') || isNumeric(valueType)) {
    return [measure, { declared: looksLikeDefault(measure) || undefined }];
  }
  const spelled = extremeSql({ type, sql: sql!, filters });
  return [
    { ...rest, sql: spelled, type: ['instant', 'date'].includes(valueType.family) ? 'time' : 'string' },
    { aggregate: type },
  ];
}

function declaredEntry(
  cube: CubeModel,
  model: DimensionModel | MeasureModel | SegmentModel,
): [MemberEntry, MemberNote] {
  const { name } = cube.members.get(model)!;
  const isEntity = cube.entity.table !== undefined;
  if (model.kind === 'segment') return [{ kind: 'segment', member: { ...withInlinedColumns(cube, model), name } }, {}];
  if (model.kind === 'dimension') {
    const member = {
      ...withSafeValues(cube.entity, model, withInlinedColumns(cube, model)),
      name,
      type: model.dimensionType,
    };
    return [{ kind: 'dimension', member }, { declared: (isEntity && columnIn(member.sql) && true) || undefined }];
  }
  const measure = {
    ...withSafeValues(cube.entity, model, withInlinedColumns(cube, model)),
    name,
    type: model.measureType,
  };
  const [member, note] = isEntity ? entityMeasure(model.type, measure) : [measure, {}];
  return [{ kind: 'measure', member }, note];
}

const NEVER_NULL = /^(?:Measure<)?(?:string|number|boolean|Date)>?$/;

/** A member as Cube's YAML has it. `locate` is called before anything that could fail on it. */
export function memberEntry(
  cube: CubeModel,
  model: Member,
  source: PropertySource | undefined,
  locate: (member: object) => void,
): MemberEntry {
  const [entry, note] = model.kind === 'field' ? fieldEntry(cube, model, source) : declaredEntry(cube, model);
  locate(entry.member);
  entry.member.description ??= source?.doc;
  const isCount = model.kind === 'measure' && model.measureType.startsWith('count');
  const isNarrowed = cube.entity.table && model.kind !== 'field' && !isCount && NEVER_NULL.test(source?.type ?? '');
  annotate(entry.member, isNarrowed ? { ...note, nullable: false } : note);
  return entry;
}

export function defaultMeasureDefinition({ name, measureType, operand }: DefaultMeasure): MeasureDefinition {
  return { name, sql: operand && columnSql(operand.column), type: measureType };
}

/** A left-out field or a default measure that the cube has only because some SQL names it. */
export function hiddenEntry(cube: CubeModel, name: string, target: FieldModel | DefaultMeasure): MemberEntry {
  if ('kind' in target) {
    const entry = memberEntry(cube, target, undefined, () => {});
    entry.member.public = false;
    return entry;
  }
  const { operand } = target;
  const measure = { ...defaultMeasureDefinition(target), name, public: false };
  const [member, note] = operand && cube.members.has(operand) ? entityMeasure(operand.type, measure) : [measure, {}];
  annotate(member, note);
  return { kind: 'measure', member };
}
