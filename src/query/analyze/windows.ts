import { memoized } from '../../ground/memoized.js';
import { memberIn, reachOf } from '../../schema/cube/references.js';
import type { EntityModel, Member } from '../../schema/model/model.js';
import type { Node, QueryState } from '../tree/tree.js';
import { childrenOf } from '../tree/walk.js';

// The word may also stand in a string or a comment. That costs only a longer statement for the same rows.
const saysOver = (text: string): boolean => /\bover\b/i.test(text);

const ownSqlSaysOver = (member: Member | undefined): boolean =>
  member !== undefined && member.kind !== 'field' && [...member.templates.keys()].some(saysOver);

const memberHasWindow = memoized(
  (member: Member, entity: EntityModel) =>
    ownSqlSaysOver(member) || reachOf(entity, member).map(memberIn).some(ownSqlSaysOver),
);

function hasWindow(subject: Node): boolean {
  if (subject.kind === 'member') return memberHasWindow(subject.member, subject.path.entity);
  return (subject.kind === 'fragment' && subject.strings.some(saysOver)) || childrenOf(subject).some(hasWindow);
}

/** Whether a query may hold a window function, whose values any further condition in its WHERE would change. */
export function mayHaveWindow({ root: { entity }, selection, omitted, orderBy, lock }: QueryState): boolean {
  // Postgres allows no window beside a lock.
  if (lock) return false;
  const isSelected =
    selection?.columns.some(hasWindow) ??
    entity.rowMembers.some((member) => memberHasWindow(member, entity) && !omitted.includes(member));
  return isSelected || orderBy.some((term) => hasWindow(term.node));
}
