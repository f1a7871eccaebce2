import { annotate, userMeta, type CubeNote } from '../shared/model/annotations.js';
import { compact, type Definition, type MemberEntry } from '../shared/model/definition.js';
import type { ModelIndex } from '../shared/model/model-index.js';
import { joinKey, propertiesOf, ruleClassNames, ruleProperties } from '../shared/model/naming.js';
import { parenthesisedMembers } from '../shared/model/references.js';
import { fitsAnAlias, neededAlias } from '../shared/model/sql-alias.js';
import { parenthesised } from '../shared/model/sql-text.js';
import { placeOf } from '../shared/origins.js';
import type { Report } from '../shared/problems.js';
import type { Draft } from './class-definition.js';

/** A cube's `meta` hides its parent's, so one that holds nothing but a note repeats what it would inherit. */
function annotateCube(index: ModelIndex, definition: Definition, note: CubeNote): void {
  annotate(definition, note);
  const inherited = index
    .lineage(definition)
    .map(userMeta)
    .findLast((meta) => meta !== undefined);
  if (definition.meta && userMeta(definition) === undefined && typeof inherited === 'object') {
    definition.meta = { ...inherited, ...(definition.meta as object) };
  }
}

function noteNames(index: ModelIndex, draft: Draft, ruleClass: string | undefined): void {
  const { definition, cube } = draft;
  const parent = index.parentOf(definition);
  const rule = ruleProperties(index, definition, parent ? propertiesOf(index, parent) : new Map());
  for (const [{ member }, property] of draft.properties) {
    if (rule.get(member.name) !== property) annotate(member, { property });
  }
  const relations = draft.relations
    .filter((note) => note.through ?? (note.nullable !== undefined || rule.get(joinKey(note.join!)) !== note.property))
    .map(compact);
  annotateCube(index, definition, {
    class: cube.entity.table || ruleClass === cube.entity.name ? undefined : cube.entity.name,
    relations: relations.length > 0 ? relations : undefined,
  });
}

function protectSql(draft: Draft, needsParentheses: (entry: MemberEntry) => boolean, report: Report): void {
  for (const [entry, property] of draft.properties) {
    if (entry.member.sql !== undefined && needsParentheses(entry)) entry.member.sql = parenthesised(entry.member.sql);
    if (entry.kind === 'segment' || fitsAnAlias(entry)) continue;
    const problem = `${draft.cube.entity.name}.${property} has a name too long for the 63 bytes of an alias in Postgres.`;
    report.error(`${problem} Give it a shorter name in Cube.`, placeOf(entry.member));
  }
}

/** Adds what depends on the whole model: the names that the rule would not give, parentheses and aliases. */
export function finishDrafts(index: ModelIndex, drafts: readonly Draft[], report: Report): void {
  const ruleClasses = ruleClassNames(index);
  const needsParentheses = parenthesisedMembers(index);
  const depthOf = ({ definition }: Draft): number => index.lineage(definition).length;
  for (const draft of drafts.toSorted((a, b) => depthOf(a) - depthOf(b))) {
    noteNames(index, draft, ruleClasses.get(draft.definition.name));
    if (!draft.cube.entity.table) continue;
    protectSql(draft, needsParentheses, report);
    draft.definition.sqlAlias ??= neededAlias(index, draft.definition);
  }
  for (const role of drafts.flatMap(({ roles }) => roles)) {
    role.sqlAlias = neededAlias(index, role);
    annotateCube(index, role, { role: true });
  }
}
