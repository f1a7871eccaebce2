import type { Session } from '../../../src/connection/session.js';
import type { Statement } from '../../../src/connection/statement.js';
import { CubeormError } from '../../../src/ground/errors.js';
import { StatementError } from '../../../src/migrate/session.js';
import { joinsOf } from '../../../src/query/analyze/routes.js';
import { memberNode } from '../../../src/query/tree/nodes.js';
import { Path } from '../../../src/query/tree/path.js';
import { entitySource } from '../../../src/query/tree/state.js';
import { statementScope } from '../../../src/repo/compile/expression-sql.js';
import { memberSql } from '../../../src/repo/compile/member-sql.js';
import type { Scope } from '../../../src/repo/compile/scope.js';
import { fromWhereSql } from '../../../src/repo/compile/table-rows.js';
import { templateSql } from '../../../src/repo/compile/template-sql.js';
import type { EntityModel, Member } from '../../../src/schema/model/model.js';
import { placeOfClass, type LoadedEntities } from '../../shared/load/load-entities.js';
import { areGenerated } from '../../shared/project/from-yaml.js';
import { isMigrated } from '../../to-migration/entity-sql.js';
import type { Finding } from './finding.js';

type Write = (root: Path, scope: Scope) => string;

/** The statement that plans an expression over an entity, or nothing where only Cube can compute it. */
function explainOf(entity: EntityModel, write: Write, member?: Member): Statement | undefined {
  const root = Path.rootOf(entity);
  const scope = statementScope().inner(root, joinsOf(root, member ? [memberNode(root, member)] : []));
  try {
    const text = `EXPLAIN SELECT ${write(root, scope)} ${fromWhereSql(entitySource(entity), scope)}`;
    return { text, protocol: 'unnamed', readOnly: true };
  } catch (error) {
    if (error instanceof CubeormError && error.code === 'unsupported_query') return undefined;
    throw error;
  }
}

function explainsOf(entity: EntityModel, member: Member): Statement[] {
  const writeWhole: Write = (root, scope) =>
    memberSql(root, member, scope) + (member.kind === 'segment' ? ' IS TRUE' : '');
  const whole = explainOf(entity, writeWhole, member);
  if (whole || member.kind !== 'measure') return whole ? [whole] : [];
  // Postgres cannot compute a rolling window as Cube does, but it can plan what that aggregates.
  const templates = [member.options.sql, ...(member.options.filters ?? []).map(({ sql }) => sql)];
  return templates.flatMap((template) => {
    const write: Write = (path, scope) => templateSql(template!, { path, owner: member }, scope);
    return (template === undefined ? undefined : explainOf(entity, write, member)) ?? [];
  });
}

/** What to plan for an entity, by property. The columns of a table that migrations look after are compared elsewhere. */
function plansOf(entity: EntityModel): [string, Statement[]][] {
  const members = [...entity.members.values()].filter(({ kind }) => kind !== 'field' || !isMigrated(entity));
  const joins = [...entity.relations.values()].flatMap((relation): [string, Statement[]][] => {
    if (relation.kind === 'manyToMany' || relation.options.sql === undefined) return [];
    const explain = explainOf(entity, (root, scope) => `${scope.aliasOf(root.walk(relation))}.*`);
    return explain ? [[relation.property, [explain]]] : [];
  });
  return [...members.map((member): [string, Statement[]] => [member.property, explainsOf(entity, member)]), ...joins];
}

async function refusalOf(session: Session, statements: readonly Statement[]): Promise<string | undefined> {
  try {
    for (const statement of statements) await session.run(statement);
    return undefined;
  } catch (error) {
    if (!(error instanceof StatementError)) throw error;
    // The aliases are cubeorm's, and mean nothing to the reader.
    return error.message.replace(/\bt\d+\./g, '');
  }
}

/** Has Postgres plan, without running, the SQL of every member and join. */
export async function checkMembers(session: Session, { models, sources, files }: LoadedEntities): Promise<Finding[]> {
  const fix = areGenerated(files)
    ? 'Mend its YAML and run cubeorm generate entities, or set DATABASE_URL to the database that Cube reads.'
    : 'Mend its declaration and run cubeorm generate cubes, or restore what it reads with cubeorm migrate up.';
  const findings: Finding[] = [];
  for (const entity of models) {
    const report = (refusal: string, property?: string): void => {
      findings.push({
        area: 'members',
        message: `Postgres cannot plan ${entity.name}${property === undefined ? '' : `.${property}`}: ${refusal}`,
        place: placeOfClass(sources, entity.class, property),
        fix,
      });
    };
    const source = explainOf(entity, () => '1');
    const broken = source && (await refusalOf(session, [source]));
    if (broken && !isMigrated(entity)) report(broken);
    for (const [property, statements] of source && !broken ? plansOf(entity) : []) {
      const refusal = await refusalOf(session, statements);
      if (refusal) report(refusal, property);
    }
  }
  return findings;
}
