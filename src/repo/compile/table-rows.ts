import type { Path } from '../../query/tree/path.js';
import type { DirectRelation, EntityModel } from '../../schema/model/model.js';
import { parseTemplate } from '../../schema/model/template.js';
import { unsupportedQuery } from '../../ground/errors.js';
import { quoteQualified } from '../../sql/quote.js';
import { enclose } from './operand-sql.js';
import type { Scope } from './scope.js';
import { templateSql } from './template-sql.js';

/** The table of an entity, or the table or query behind a class that is only a cube. */
export function sourceSql(entity: EntityModel): string {
  if (entity.table) return quoteQualified(entity.table);
  const refusal = (what: string): Error => unsupportedQuery(`${entity.name} ${what}. Run the query on CubeRepo.`);
  if (entity.cube?.kind !== 'cube') throw refusal('is a view, which only Cube can compute');
  const { options, parent } = entity.cube;
  const template = options.sqlTable ?? options.sql;
  if (template === undefined) {
    if (parent) return sourceSql(parent);
    throw refusal('has no sqlTable and no sql');
  }
  const parts = parseTemplate(template);
  if (!parts?.every((part) => typeof part === 'string'))
    throw refusal('has references in its SQL, which only Cube knows');
  return options.sqlTable === undefined ? enclose(parts.join('')) : parts.join('');
}

export function joinCondition(relation: DirectRelation, from: Path, to: Path, scope: Scope): string {
  const { sql } = relation.options;
  if (sql !== undefined) return enclose(templateSql(sql, { path: from, joined: to, label: relation.label }, scope));
  return relation.keys
    .map(({ own, target }) => `${scope.writeMember(to, target)} = ${scope.writeMember(from, own)}`)
    .join(' AND ');
}

/** The FROM clause of a scope. Write it last, when everything that needs a join has asked for it. */
export function fromSql(scope: Scope, source = sourceSql(scope.base!.entity), firstJoin = ''): string {
  let text = `${source} AS ${scope.alias}${firstJoin}`;
  for (const [path, alias] of scope.joined) {
    const { parent, relation } = path.via!;
    text += ` LEFT JOIN ${sourceSql(path.entity)} AS ${alias} ON ${joinCondition(relation, parent, path, scope)}`;
  }
  return text;
}
