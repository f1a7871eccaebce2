import { unsupportedQuery } from '../../ground/errors.js';
import { aggregate, rowCount, trunc } from '../../query/tree/typed-calls.js';
import { GRAINS, type AggregateName } from '../../query/tree/functions.js';
import { memberNode } from '../../query/tree/nodes.js';
import type { Path } from '../../query/tree/path.js';
import type { Node } from '../../query/tree/tree.js';
import type { DefaultMeasure } from '../../schema/cube/cube-model.js';
import { mayBeSplit } from '../../schema/cube/pasting.js';
import { resolvedSqlOf, type Reference } from '../../schema/cube/references.js';
import type { DirectRelation, FieldModel, Member } from '../../schema/model/model.js';
import { isIdentifier } from '../../schema/model/template.js';
import type { Scope } from './scope.js';

/** Where a template is written: in a member of `path`, or in its join to `joined`. */
export interface TemplatePlace {
  readonly owner: Exclude<Member, FieldModel> | DirectRelation;
  readonly path: Path;
  readonly joined?: Path;
}

/** What a reference stands for in one query: a table, or a value of it. */
export interface Referent {
  readonly path: Path;
  readonly value?: Node;
}

function targetNode(path: Path, target: Member | DefaultMeasure): Node {
  if ('kind' in target) return memberNode(path, target);
  return target.operand
    ? aggregate(memberNode(path, target.operand), target.measureType as AggregateName)
    : rowCount(path);
}

function referentOf({ text, route, target, rest }: Reference, place: TemplatePlace): Referent {
  const path = route[0] === place.owner ? place.joined!.walkAlong(route.slice(1)) : place.path.walkAlong(route);
  if (rest.length === 0) return { path, value: target && targetNode(path, target) };
  const grain = GRAINS.find((known) => known === rest.join());
  if (target && grain) return { path, value: trunc(targetNode(path, target), grain) };
  throw unsupportedQuery(
    `${place.owner.label} refers to {${text}}, which is no member of ${place.path.entity.name} or of a class related ` +
      'to it. Check the name; if it is something that only Cube knows, run the query on CubeRepo.',
  );
}

/** The text and the referents of one piece of the owner's SQL. */
export function partsOf(template: string, place: TemplatePlace): (string | Referent)[] {
  const parts = resolvedSqlOf(place.owner, place.path.entity).get(template);
  if (parts) return parts.map((part) => (typeof part === 'string' ? part : referentOf(part, place)));
  throw unsupportedQuery(`The SQL of ${place.owner.label} has a { that is never closed. A literal brace is \\{.`);
}

/** Postgres gets each referent in parentheses, so Cube would answer otherwise where it splits one. */
function checkPasting({ path, value }: Referent, before: unknown, after: unknown, label: string): void {
  if (value?.kind !== 'member' || !mayBeSplit(path.entity, value.member, true)) return;
  const isDelimited = (text: unknown, edge: RegExp): boolean =>
    text === undefined || (typeof text === 'string' && edge.test(text));
  if (isDelimited(before, /[(,]\s*$/) && isDelimited(after, /^\s*[),]/)) return;
  throw unsupportedQuery(
    `${label} refers to ${value.member.label}, whose SQL Cube may paste without parentheses. Put that SQL in parentheses.`,
  );
}

/** Expands the SQL of a member or a join, as Cube would. */
export function templateSql(template: string, place: TemplatePlace, scope: Scope): string {
  if (isIdentifier(template.trim())) return `${scope.aliasOf(place.path)}.${template.trim()}`;
  const { label } = place.owner;
  const texts = partsOf(template, place).map((part, index, parts) => {
    if (typeof part === 'string') return part;
    const { path, value } = part;
    const many = path.chain.find((step) => step.via!.relation.kind === 'hasMany' && !step.leadsTo(place.path));
    if (many && path !== place.joined && !value?.aggregated) {
      throw unsupportedQuery(`${label} reads rows of ${many.label}, which has many. Only Cube can compute it.`);
    }
    checkPasting(part, parts[index - 1], parts[index + 1], label);
    return value ? scope.write(value) : scope.aliasOf(path);
  });
  return texts.join('');
}
