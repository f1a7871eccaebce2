import type { CubeModel } from '../../src/schema/cube/cube-model.js';
import { resolvedSqlOf, type ResolvedPart } from '../../src/schema/cube/references.js';
import type { FieldModel, Member } from '../../src/schema/model/model.js';
import { isRecord } from '../shared/model/definition.js';
import { templateText } from '../shared/model/escapes.js';
import { columnSql } from '../shared/model/sql-text.js';

/** A copy of some options with each `sql` in them changed. */
function mapSql(value: unknown, change: (sql: string) => string, key = ''): unknown {
  if (typeof value === 'string') return key === 'sql' ? change(value) : value;
  if (Array.isArray(value)) return value.map((item) => mapSql(item, change));
  if (!isRecord(value) || key === 'meta' || key === 'extra') return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, mapSql(item, change, name)]));
}

/**
 * A member's options, with the column in place of each reference to a field that its own cube leaves out. A hidden
 * dimension would do too, but a view could then show it.
 */
export function withInlinedColumns<Declared extends Exclude<Member, FieldModel>>(
  cube: CubeModel,
  member: Declared,
): Declared['options'] {
  const leftOutColumn = (part: ResolvedPart): string | undefined => {
    if (typeof part === 'string' || part.route.length > 0 || part.rest.length > 0) return undefined;
    return cube.entity.fields.find((field) => field === part.target && !cube.members.has(field))?.column;
  };
  const print = (part: ResolvedPart): string => {
    const column = leftOutColumn(part);
    if (column !== undefined) return columnSql(column);
    return typeof part === 'string' ? templateText(part) : `{${part.text}}`;
  };
  const inlined = new Map<string, string>();
  for (const [sql, parts] of resolvedSqlOf(member, cube.entity)) {
    if (parts?.some(leftOutColumn)) inlined.set(sql, parts.map(print).join(''));
  }
  if (inlined.size === 0) return member.options;
  return mapSql(member.options, (sql) => inlined.get(sql) ?? sql) as Declared['options'];
}
