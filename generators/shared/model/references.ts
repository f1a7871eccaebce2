import { followReference } from '../../../src/schema/cube/follow-reference.js';
import { getsParentheses } from '../../../src/schema/cube/pasting.js';
import { parseTemplate } from '../../../src/schema/model/template.js';
import { memberNote } from './annotations.js';
import { isRecord, type Definition, type MemberEntry } from './definition.js';
import type { ModelIndex } from './model-index.js';

export interface Reference {
  /** Without braces. */
  readonly text: string;
  /** The object and the key that it stands under. */
  readonly holder: object;
  readonly key: string | number;
}

const TEMPLATE_KEYS = new Set(['sql', 'sqlTable']);
const MEMBER_KEYS = new Set(
  (
    'measures dimensions segments rollups timeDimension dimension columns levels drillMembers groupBy reduceBy ' +
    'addGroupBy exclude keepOnly'
  ).split(' '),
);
const UNREAD_KEYS = new Set(['meta', 'extra', 'cubes', 'folders', 'accessPolicy', 'defaultFilters']);

/** The references in the SQL and in the lists of members under a value. */
export function referencesIn(holder: object, listKey = ''): Reference[] {
  return Object.entries(holder).flatMap(([name, value]: [string, unknown]): Reference[] => {
    const [key, role] = Array.isArray(holder) ? [Number(name), listKey] : [name, name];
    if (UNREAD_KEYS.has(role)) return [];
    if (isRecord(value) || Array.isArray(value)) return referencesIn(value, role);
    if (typeof value !== 'string') return [];
    if (MEMBER_KEYS.has(role)) return /^[\w.]+$/.test(value) ? [{ text: value, holder, key }] : [];
    const parts = TEMPLATE_KEYS.has(role) ? (parseTemplate(value) ?? []) : [];
    return parts.flatMap((part) => (typeof part === 'string' ? [] : { text: part.reference, holder, key }));
  });
}

/** Follows a reference through its cubes. Gives the last cube, and the name after it if there is one. */
export function follow(index: ModelIndex, owner: Definition, text: string): { cube: Definition; name?: string } {
  const { cube, rest } = followReference(text, owner, {
    cubeNamed: (_, name) => index.find(name),
    hasMember: (definition, name) => index.members(definition).has(name),
  });
  return { cube, name: rest[0] };
}

/** The members whose SQL, where they belong to an entity, the generator puts in parentheses. */
export function parenthesisedMembers(index: ModelIndex): (entry: MemberEntry) => boolean {
  const referredTo = new Set<object>();
  for (const definition of index.definitions) {
    const { dimensions, measures, segments, joins } = definition;
    for (const { text, key } of referencesIn({ dimensions, measures, segments, joins })) {
      const { cube, name = '' } = follow(index, definition, text);
      const entry = index.members(cube).get(name);
      if (entry && key === 'sql') referredTo.add(entry.member);
    }
  }
  // A minimum or a maximum that is spelled out has its own parentheses.
  return ({ kind, member }) =>
    memberNote(member).aggregate === undefined && getsParentheses({ ...member, kind }, referredTo.has(member));
}
