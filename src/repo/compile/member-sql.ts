import { unsupportedQuery, type CubeormError } from '../../ground/errors.js';
import { joinsOf, pathsInSqlOf } from '../../query/analyze/routes.js';
import { AGGREGATES } from '../../query/tree/functions.js';
import type { Path } from '../../query/tree/path.js';
import { entitySource } from '../../query/tree/state.js';
import { checkedSizeOf } from '../../schema/cube/references.js';
import { isCalculated, type DimensionModel, type MeasureModel, type Member } from '../../schema/model/model.js';
import { columnOf } from '../../schema/model/template.js';
import { enclose, quoteIdentifier, quoteString } from '../../sql/quote.js';
import { checkSize } from '../../sql/size.js';
import { aggregateSql, keyColumns, overEachRowOnce, rowOf, type OverRows } from './aggregate-sql.js';
import type { Scope } from './scope.js';
import { fromWhereSql } from './table-rows.js';
import { partsOf, templateSql, type TemplatePlace } from './template-sql.js';

function onlyOnCube({ label }: Member, what: string): CubeormError {
  return unsupportedQuery(
    `${label} is ${what}, which only Cube can compute. Run the query on CubeRepo, or leave it out.`,
  );
}

function enclosedSql(template: string, place: TemplatePlace, scope: Scope): string {
  const text = templateSql(template, place, scope);
  return columnOf(template) === undefined ? enclose(text) : text;
}

function caseSql(dimension: DimensionModel, place: TemplatePlace, scope: Scope): string {
  const { when, else: otherwise, switch: subject } = dimension.options.case!;
  if (subject !== undefined) throw onlyOnCube(dimension, 'a switch');
  const labelSql = (label: string | { sql: string } | undefined): string =>
    typeof label === 'object'
      ? enclosedSql(label.sql, place, scope)
      : label === undefined
        ? 'NULL'
        : quoteString(String(label));
  const branches = when.map(({ sql, label }) => `WHEN ${enclosedSql(sql, place, scope)} THEN ${labelSql(label)}`);
  return `CASE ${branches.join(' ')} ELSE ${labelSql(otherwise?.label)} END`;
}

function dimensionSql(dimension: DimensionModel, place: TemplatePlace, scope: Scope): string {
  const { options, label } = dimension;
  const { sql, latitude, longitude } = options;
  if (options.multiStage) throw onlyOnCube(dimension, 'a multi-stage dimension');
  if (options.case) return caseSql(dimension, place, scope);
  if (latitude && longitude) {
    return `(${enclosedSql(latitude.sql, place, scope)} || ',' || ${enclosedSql(longitude.sql, place, scope)})`;
  }
  if (sql === undefined) throw onlyOnCube(dimension, 'a dimension without SQL');
  if (!options.subQuery) return enclosedSql(sql, place, scope);
  if (options.propagateFiltersToSubQuery) throw onlyOnCube(dimension, 'a sub-query that takes filters');
  if (!place.path.entity.table) throw onlyOnCube(dimension, 'a sub-query');
  const outerKey = rowOf(keyColumns(place.path, scope, label));
  const inner = scope.inner(place.path, joinsOf(place.path, pathsInSqlOf(place.path, dimension)));
  const [value, key] = [enclosedSql(sql, place, inner), rowOf(keyColumns(place.path, inner, label))];
  return `(SELECT ${value} ${fromWhereSql(entitySource(place.path.entity), inner, `${key} = ${outerKey}`)})`;
}

function rowsOfMeasure(measure: MeasureModel, path: Path): OverRows {
  return { path, reads: pathsInSqlOf(path, measure), label: measure.label };
}

function calculatedSql(measure: MeasureModel, sql: string, place: TemplatePlace, scope: Scope): string {
  const write = (inner: Scope): string => enclose(templateSql(sql, place, inner));
  const referents = partsOf(sql, place).filter((part) => typeof part !== 'string');
  if (!referents.some(({ value, path }) => value?.aggregated && path !== place.path)) {
    return overEachRowOnce(rowsOfMeasure(measure, place.path), scope, write);
  }
  if (referents.every(({ value }) => value?.aggregated)) return write(scope);
  throw onlyOnCube(measure, "a mix of its own aggregates and another cube's measures");
}

function measureSql(measure: MeasureModel, place: TemplatePlace, scope: Scope): string {
  const { measureType } = measure;
  const { sql, filters = [], rollingWindow, multiStage } = measure.options;
  if (rollingWindow) throw onlyOnCube(measure, 'a rolling window');
  if (multiStage) throw onlyOnCube(measure, 'a multi-stage measure');
  if (isCalculated(measureType) && sql !== undefined) {
    if (filters.length > 0) throw onlyOnCube(measure, 'a calculated measure with filters');
    return calculatedSql(measure, sql, place, scope);
  }
  const name = AGGREGATES.find((known) => known === measureType);
  if (!name) throw onlyOnCube(measure, `a ${measureType} measure`);
  if (sql === undefined && measureType !== 'count') throw onlyOnCube(measure, 'a measure without SQL');
  const argument = sql === undefined ? undefined : (inner: Scope): string => enclosedSql(sql, place, inner);
  const filter = (inner: Scope): string => filters.map((one) => enclosedSql(one.sql, place, inner)).join(' AND ');
  const rows = rowsOfMeasure(measure, place.path);
  return aggregateSql({ ...rows, name, argument, filter: filters.length > 0 ? filter : undefined }, scope);
}

const MAX_EXPANSION = 50;

/** A field's column, or the SQL that a declared member expands to. Either is safe beside any operator. */
export function memberSql(path: Path, member: Member, scope: Scope): string {
  if (member.kind === 'field') return `${scope.aliasOf(path)}.${quoteIdentifier(member.column)}`;
  const { openMembers } = scope.parts;
  if (openMembers.includes(member) || openMembers.length >= MAX_EXPANSION) {
    const chain = [...openMembers, member].map(({ label }) => label).join(' → ');
    throw unsupportedQuery(`Members refer to each other in a circle, or over ${MAX_EXPANSION} deep: ${chain}.`);
  }
  // The values of an update, and the conditions of joins, are not analyzed first.
  if (openMembers.length === 0) scope.parts.size = checkSize(scope.parts.size + checkedSizeOf(path.entity, member));
  // Its table is joined even if its SQL never names it.
  scope.aliasOf(path);
  const place = { path, owner: member };
  openMembers.push(member);
  try {
    if (member.kind === 'dimension') return dimensionSql(member, place, scope);
    if (member.kind === 'measure') return measureSql(member, place, scope);
    if (member.options.sql === undefined) throw onlyOnCube(member, 'a segment without SQL');
    return enclosedSql(member.options.sql, place, scope);
  } finally {
    openMembers.pop();
  }
}
