import { parseTemplate } from '../../../src/schema/model/template.js';
import { isRecord, type Definition } from './definition.js';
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
  const names = text.split('.');
  let cube = owner;
  for (const [position, name] of names.entries()) {
    // A cube beats a member at the start of a path, and a member beats a cube further on.
    const isMember = position > 0 && index.members(cube).has(name);
    const next = name === 'CUBE' || name === 'TABLE' ? owner : isMember ? undefined : index.find(name);
    if (!next) return { cube, name };
    cube = next;
  }
  return { cube };
}

/** The members whose SQL is pasted into that of another. */
export function pastedMembers(index: ModelIndex): Set<object> {
  const pasted = new Set<object>();
  for (const definition of index.definitions) {
    const { dimensions, measures, segments, joins } = definition;
    for (const { text, key } of referencesIn({ dimensions, measures, segments, joins })) {
      const { cube, name = '' } = follow(index, definition, text);
      const entry = index.members(cube).get(name);
      if (entry && key === 'sql') pasted.add(entry.member);
    }
  }
  return pasted;
}
