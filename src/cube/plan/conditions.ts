import type { Analysis } from '../../query/analyze/analyze.js';
import { describe } from '../../query/tree/describe.js';
import type { Node } from '../../query/tree/tree.js';
import { hasFragment } from '../../query/tree/walk.js';
import { onlyOnRepo } from './draft.js';

/** A condition with no negation above its leaves, and no constant below its top. */
export type Normalized =
  | { readonly junction: 'and' | 'or'; readonly parts: readonly Normalized[] }
  | { readonly leaf: Node; readonly negated: boolean };

function normalize(condition: Node, negated: boolean): Normalized {
  if (condition.kind !== 'call') return { leaf: condition, negated };
  if (condition.name === 'not') return normalize(condition.operands[0]!, !negated);
  if (condition.name !== 'and' && condition.name !== 'or') return { leaf: condition, negated };
  const junction = (condition.name === 'and') === negated ? 'or' : 'and';
  const parts = condition.operands.flatMap((operand) => {
    const part = normalize(operand, negated);
    return 'parts' in part && part.junction === junction ? part.parts : [part];
  });
  // An empty junction of the other kind is the constant that decides this one.
  const deciding = parts.find((part) => 'parts' in part && part.parts.length === 0);
  return deciding ?? (parts.length === 1 ? parts[0]! : { junction, parts });
}

/** The conditions that a clause ANDs. */
export function conjunctsOf(clause: Node | undefined): readonly Normalized[] {
  if (!clause) return [];
  const whole = normalize(clause, false);
  return 'parts' in whole && whole.junction === 'and' ? whole.parts : [whole];
}

export function leavesOf(condition: Normalized): Node[] {
  return 'leaf' in condition ? [condition.leaf] : condition.parts.flatMap(leavesOf);
}

/** Cube takes a filter on a group key only in WHERE, where it means the same as in HAVING. */
export function splitHaving({ query, keys, stageOf }: Analysis): { onRows: Normalized[]; onGroups: Normalized[] } {
  const [onRows, onGroups]: [Normalized[], Normalized[]] = [[], []];
  for (const conjunct of conjunctsOf(query.having)) {
    const leaves = leavesOf(conjunct);
    const onKey = leaves.find((leaf) => stageOf(leaf) === 'key' && !hasFragment(leaf));
    if (!onKey || !keys?.length) onGroups.push(conjunct);
    else if (!leaves.some((leaf) => leaf.aggregated || leaf.kind === 'fragment')) onRows.push(conjunct);
    else throw onlyOnRepo(`Cube cannot take OR between a measure and a dimension, as with ${describe(onKey)}.`);
  }
  return { onRows, onGroups };
}
