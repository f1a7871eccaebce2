import { isCalculated } from '../../schema/model/model.js';
import { isCompound, isIdentifier, parseTemplate, type TemplatePart } from '../../schema/model/template.js';
import { unsupportedQuery } from '../../ground/errors.js';
import { isAggregate, resolveReference, type Referent, type TemplatePlace } from './references.js';
import type { Scope } from './scope.js';

function partsOf(template: string, { label }: TemplatePlace): TemplatePart[] {
  const parts = parseTemplate(template);
  if (parts) return parts;
  throw unsupportedQuery(`The SQL of ${label} has a { that is never closed. A literal brace is \\{.`);
}

export function referentsOf(template: string, place: TemplatePlace): Referent[] {
  return partsOf(template, place).flatMap((part) =>
    typeof part === 'string' ? [] : [resolveReference(part.reference, place)],
  );
}

/** Cube may paste a reference with no parentheses. The generator adds them for entities, but not to SQL written for Cube. */
function checkPasting({ path, value }: Referent, before: unknown, after: unknown, { label }: TemplatePlace): void {
  if (path.entity.table || value?.kind !== 'member' || value.member.kind === 'field') return;
  const { member } = value;
  const isPastedBare = member.kind !== 'measure' || isCalculated(member);
  const isDelimited = (text: unknown, edge: RegExp): boolean =>
    text === undefined || (typeof text === 'string' && edge.test(text));
  if (!isPastedBare || !isCompound(member.options.sql ?? 'x')) return;
  if (isDelimited(before, /[(,]\s*$/) && isDelimited(after, /^\s*[),]/)) return;
  throw unsupportedQuery(
    `${label} refers to ${member.label}, whose SQL Cube may paste without parentheses. Put that SQL in parentheses.`,
  );
}

/** Expands the SQL of a member or a join, as Cube would. */
export function templateSql(template: string, place: TemplatePlace, scope: Scope): string {
  if (isIdentifier(template.trim())) return `${scope.aliasOf(place.path)}.${template.trim()}`;
  const parts = partsOf(template, place);
  const texts = parts.map((part, index) => {
    if (typeof part === 'string') return part;
    const referent = resolveReference(part.reference, place);
    const { path, value } = referent;
    const many = path.chain.find((step) => step.via!.relation.kind === 'hasMany' && !step.leadsTo(place.path));
    if (many && path !== place.joined && !isAggregate(referent)) {
      throw unsupportedQuery(`${place.label} reads rows of ${many.label}, which has many. Only Cube can compute it.`);
    }
    checkPasting(referent, parts[index - 1], parts[index + 1], place);
    return value ? scope.write(value) : scope.aliasOf(path);
  });
  return texts.join('');
}
