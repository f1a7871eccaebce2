import { unsupportedQuery } from '../../ground/errors.js';
import type { Path } from '../../query/tree/path.js';
import { entitySource } from '../../query/tree/state.js';
import type { Source } from '../../query/tree/tree.js';
import type { DirectRelation, EntityModel } from '../../schema/model/model.js';
import { parseTemplate } from '../../schema/model/template.js';
import { enclose, quoteQualified } from '../../sql/quote.js';
import type { Scope } from './scope.js';
import { templateSql } from './template-sql.js';

/** The table of an entity, or the table or query behind a class that is only a cube. To read rows, use `tableRows`. */
export function tableName(entity: EntityModel): string {
  if (entity.table) return quoteQualified(entity.table);
  const refusal = (what: string): Error => unsupportedQuery(`${entity.name} ${what}. Run the query on CubeRepo.`);
  if (entity.cube?.kind !== 'cube') throw refusal('is a view, which only Cube can compute');
  const { options, parent } = entity.cube;
  const template = options.sqlTable ?? options.sql;
  if (template === undefined) {
    if (parent) return tableName(parent);
    throw refusal('has no sqlTable and no sql');
  }
  const parts = parseTemplate(template);
  if (!parts?.every((part) => typeof part === 'string'))
    throw refusal('has references in its SQL, which only Cube knows');
  return options.sqlTable === undefined ? enclose(parts.join('')) : parts.join('');
}

export interface TableRows {
  /** For FROM, JOIN, UPDATE or DELETE: the table with its alias. */
  readonly table: string;
  /** For the WHERE or the ON that goes with it. */
  readonly where: string | undefined;
}

/**
 * The one place that names the rows of a table: every read, walk, preload, subquery, update, delete and upsert takes both
 * parts from here. A condition that all of them must obey is ANDed to `where`, which then needs parentheses.
 */
export function tableRows(source: Source, alias: string, where: string | undefined): TableRows {
  switch (source.kind) {
    case 'entity':
      return { table: `${tableName(source.entity)} AS ${alias}`, where };
  }
}

export const whereSql = (where: string | undefined): string => (where ? ` WHERE ${where}` : '');

export function joinCondition(relation: DirectRelation, from: Path, to: Path, scope: Scope): string {
  const { sql } = relation.options;
  if (sql !== undefined) return enclose(templateSql(sql, { owner: relation, path: from, joined: to }, scope));
  return relation.keys
    .map(({ own, target }) => `${scope.writeMember(to, target)} = ${scope.writeMember(from, own)}`)
    .join(' AND ');
}

/** The joins of a scope. Write them last, when everything that needs one has asked for it. */
export function joinsSql(scope: Scope): string {
  let text = '';
  for (const [path, alias] of scope.joined) {
    const { parent, relation } = path.via!;
    const { table, where } = tableRows(entitySource(path.entity), alias, joinCondition(relation, parent, path, scope));
    text += ` LEFT JOIN ${table} ON ${where}`;
  }
  return text;
}

/** The FROM and WHERE clauses of a scope, with its joins and any further tables. */
export function fromWhereSql(source: Source, scope: Scope, condition?: string, others: readonly string[] = []): string {
  const { table, where } = tableRows(source, scope.alias, condition);
  return `FROM ${[table + joinsSql(scope), ...others].join(', ')}${whereSql(where)}`;
}
