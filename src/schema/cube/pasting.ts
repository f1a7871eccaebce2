import { isCalculated, type EntityModel, type Member } from '../model/model.js';
import { isCompound } from '../model/template.js';

// Cube pastes a member's SQL into other SQL with no parentheses, so `a + 1` beside `* 2` changes its meaning.

/** A member, from a class or from YAML. `type` is that of a measure. */
interface Pasted {
  readonly kind: 'dimension' | 'measure' | 'segment';
  readonly type?: string | undefined;
  readonly sql?: string | undefined;
}

/** An aggregate's own parentheses protect its SQL. */
function isPastedBare({ kind, type }: Pasted): boolean {
  return kind !== 'measure' || isCalculated(type!);
}

/** Whether the generator puts parentheses around the SQL of an entity's member, if that is compound. */
export function getsParentheses(member: Pasted, isReferredTo: boolean): boolean {
  if (!isPastedBare(member)) return false;
  // A pushed-down query puts a dimension beside any operator, and a segment between NOT and AND.
  return (
    isReferredTo ||
    member.kind === 'dimension' ||
    (member.kind === 'segment' && /\b(?:and|or)\b/i.test(member.sql ?? ''))
  );
}

/** Whether an operator beside a member could split the SQL that Cube has for it. A view does not show its members' SQL. */
export function mayBeSplit(entity: EntityModel, member: Member, isReferredTo = false): boolean {
  if (member.kind === 'field') return false;
  const { sql } = member.options;
  const pasted = { kind: member.kind, type: member.kind === 'measure' ? member.measureType : undefined, sql };
  if (!isPastedBare(pasted) || (entity.table && getsParentheses(pasted, isReferredTo))) return false;
  return sql === undefined ? entity.cube?.kind === 'view' : isCompound(sql);
}
