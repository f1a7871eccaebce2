import { didYouMean, snakeCase } from '../../ground/names.js';
import { isNumeric, named, type ColumnType } from '../codecs/codec.js';
import { ANY_NUMBER, columnType, findColumnType, TYPE_NAMES, WIDE_INTEGER } from '../codecs/column-types.js';
import type { TypeName } from '../codecs/column-types.js';
import { numberKeyCodec } from '../codecs/number-codecs.js';
import type { DimensionType, MeasureType } from '../decorators/cube-options.js';
import { designTypeOf, type MemberDeclaration } from '../decorators/declarations.js';
import type { EntityClass } from '../row.js';
import { EntityError, type FieldModel, type MeasureModel, type Member, type RowMember } from './model.js';
import { columnOf, memberOf, templatesIn, type Templates } from './template.js';

export type Declared<Kind = MemberDeclaration['kind']> = MemberDeclaration & {
  kind: Kind;
  property: string;
  label: string;
  declaredBy: EntityClass;
};

const REFLECTED_TYPES = new Map<unknown, TypeName>([
  [String, 'text'],
  [Boolean, 'boolean'],
  [BigInt, 'bigint'],
  [Date, 'timestamptz'],
]);

const DIMENSION_TYPES: Record<DimensionType, ColumnType> = {
  string: columnType('text'),
  number: ANY_NUMBER,
  boolean: columnType('boolean'),
  time: columnType('timestamptz'),
  geo: columnType('text'),
  switch: columnType('text'),
};

const MEASURE_TYPES: Record<MeasureType, ColumnType> = {
  count: WIDE_INTEGER,
  count_distinct: WIDE_INTEGER,
  count_distinct_approx: WIDE_INTEGER,
  sum: ANY_NUMBER,
  avg: ANY_NUMBER,
  min: ANY_NUMBER,
  max: ANY_NUMBER,
  number: ANY_NUMBER,
  string: DIMENSION_TYPES.string,
  time: DIMENSION_TYPES.time,
  boolean: DIMENSION_TYPES.boolean,
  rank: ANY_NUMBER,
  number_agg: ANY_NUMBER,
  running_total: ANY_NUMBER,
};

const NUMBER_KEY = named('numeric', numberKeyCodec);

const MAX_NAME_BYTES = 63;

export function checkDatabaseName(owner: EntityClass, property: string | undefined, name: string): string {
  if (typeof name === 'string' && name !== '' && !name.includes('\0') && Buffer.byteLength(name) <= MAX_NAME_BYTES) {
    return name;
  }
  throw new EntityError(owner, property, `has a name that Postgres cannot hold. Give one of 1 to 63 bytes.`);
}

function fieldType(owner: EntityClass, { property, type }: Declared<'field'>): ColumnType {
  if (typeof type === 'object') return type;
  const spelling = type ?? REFLECTED_TYPES.get(designTypeOf(owner, property));
  if (spelling === undefined) {
    throw new EntityError(
      owner,
      property,
      "needs a column type, as in @Field('integer'). It can be left out only for a string, boolean, bigint or Date, " +
        'with emitDecoratorMetadata on.',
    );
  }
  const found = findColumnType(spelling);
  if (found) return found;
  const fix = didYouMean(spelling, TYPE_NAMES) || ' Spell it as Postgres does, or use enumType or customType.';
  throw new EntityError(owner, property, `has the unknown column type '${spelling}'.${fix}`);
}

function resolveField(owner: EntityClass, declared: Declared<'field'>): FieldModel {
  const { property, options } = declared;
  const [type, values] = [fieldType(owner, declared), options.values as unknown];
  const isList = Array.isArray(values) && values.length > 0 && values.every((value) => typeof value === 'string');
  if (values !== undefined && !(isList && type.family === 'text'))
    throw new EntityError(owner, property, 'cannot have these values. Give a text field a list of one string or more.');
  return {
    ...declared,
    column: checkDatabaseName(owner, property, options.name ?? snakeCase(property)),
    type,
    nullable: options.nullable ?? false,
  };
}

function lookUpType(owner: EntityClass, declared: Declared<'dimension' | 'measure'>): ColumnType {
  if (declared.kind === 'dimension' && declared.type === 'number' && declared.options.primaryKey) return NUMBER_KEY;
  const types: Record<string, ColumnType> = declared.kind === 'dimension' ? DIMENSION_TYPES : MEASURE_TYPES;
  if (Object.hasOwn(types, declared.type)) return types[declared.type]!;
  const problem = `has the unknown ${declared.kind} type '${declared.type}'. Use one of ${Object.keys(types).join(', ')}.`;
  throw new EntityError(owner, declared.property, problem);
}

/** What dimensions, measures and segments have in common. */
function resolveCubeMember(
  owner: EntityClass,
  { property, options }: Declared<'dimension' | 'measure' | 'segment'>,
): { name: string; templates: Templates } {
  const templates = templatesIn(options);
  if (options.sql !== undefined && !templates.get(options.sql)) {
    throw new EntityError(owner, property, 'needs its sql as a string with every { closed. A literal brace is \\{.');
  }
  return { name: options.name ?? snakeCase(property), templates };
}

function operandOf(sql: string | undefined, rowMembers: readonly RowMember[]): RowMember | undefined {
  if (sql === undefined) return undefined;
  const [column, name] = [columnOf(sql), memberOf(sql)];
  return rowMembers.find((member) => {
    if (member.kind === 'field') {
      const renamed = typeof member.options.cube === 'object' ? member.options.cube.name : undefined;
      return member.column === column || (renamed ?? member.column) === name;
    }
    const { sql: own, subQuery } = member.options;
    return member.name === name || (!subQuery && (own === sql || (column !== undefined && columnOf(own) === column)));
  });
}

function resolveMeasure(owner: EntityClass, declared: Declared<'measure'>, row: readonly RowMember[]): MeasureModel {
  const common = resolveCubeMember(owner, declared);
  const operand = operandOf(declared.options.sql, row);
  let type = lookUpType(owner, declared);
  if ((declared.type === 'min' || declared.type === 'max') && operand && !isNumeric(operand.type)) {
    if (operand.type.family === 'instant' || operand.type.family === 'date') type = MEASURE_TYPES.time;
    else if (operand.kind === 'field') type = MEASURE_TYPES.string;
  }
  return { ...declared, ...common, type, measureType: declared.type, operand };
}

/** Resolves everything but the relations. */
export function resolveMembers(owner: EntityClass, declarations: readonly Declared[]): Map<string, Member> {
  const row = new Map<string, RowMember>();
  for (const declared of declarations) {
    if (declared.kind === 'field') row.set(declared.property, resolveField(owner, declared));
    if (declared.kind === 'dimension') {
      const [common, type] = [resolveCubeMember(owner, declared), lookUpType(owner, declared)];
      row.set(declared.property, { ...declared, ...common, type, dimensionType: declared.type });
    }
  }
  const rowMembers = [...row.values()];
  const members = new Map<string, Member>();
  for (const declared of declarations) {
    const { property } = declared;
    if (declared.kind === 'measure') members.set(property, resolveMeasure(owner, declared, rowMembers));
    else if (declared.kind === 'segment') {
      members.set(property, { ...declared, ...resolveCubeMember(owner, declared), type: DIMENSION_TYPES.boolean });
    } else if (row.has(property)) members.set(property, row.get(property)!);
  }
  return members;
}
