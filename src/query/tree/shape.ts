import { createHash } from 'node:crypto';
import type { Member, Relation } from '../../schema/model/model.js';
import { checkSize } from '../../sql/size.js';
import { identity, word, type Visitor } from './visitor.js';
import type { Path } from './path.js';
import { isGrouped } from './state.js';
import type { Node, NodeOf, QueryState } from './tree.js';
import { visitNode, visitQuery } from './walk.js';

/**
 * A statement without its values. Statements with equal keys compile to the same SQL, and their values stand in the same
 * places, so the SQL is made once and then found by key.
 */
export class Shape implements Visitor {
  key = '';
  private size = 0;
  readonly values: NodeOf<'value'>[] = [];
  /** Where each value stands among `values`, and where each text was first seen. */
  private readonly positions = new Map<Node | string | null, number>();

  /** Where equal expressions are written once, the SQL depends on which values are equal, so the key must say that. */
  constructor(private marksEqualValues = false) {}

  mark(piece: string): void {
    this.key += piece;
  }

  node(subject: Node): Node {
    checkSize(++this.size);
    if (subject.kind === 'value') this.markPosition(subject);
    if (subject.kind !== 'member') return visitNode(subject, this);
    // Members hold no values and are reused by every query, so one piece that is kept does for all their marks.
    this.key += fingerprintOf(subject);
    return subject;
  }

  query(state: QueryState): QueryState {
    // An expression is matched with the group keys, and an ordering with the earlier ones.
    this.marksEqualValues ||= isGrouped(state) || state.orderBy.some((term) => term.node.depth > 1);
    return visitQuery(state, this);
  }

  /** Adds what a statement has beside its query or in place of one. */
  add(...parts: readonly (string | boolean | Node | Member | Relation | Path)[]): this {
    for (const part of parts) {
      this.mark(' ');
      if (typeof part !== 'object') word(part, this);
      else if ('depth' in part) this.node(part);
      else identity(part, this);
    }
    return this;
  }

  addQuery(state: QueryState): this {
    this.query(state);
    return this;
  }

  /** Where a value stands among `values`. */
  positionOf(value: Node): number {
    return this.positions.get(value)!;
  }

  private markPosition(value: NodeOf<'value'>): void {
    let position = this.positions.get(value);
    if (position === undefined) this.positions.set(value, (position = this.values.push(value) - 1));
    this.key += `$${position};`;
    if (!this.marksEqualValues) return;
    if (!this.positions.has(value.text)) this.positions.set(value.text, position);
    this.key += `~${this.positions.get(value.text)};`;
  }
}

const LONG_FINGERPRINT = 500;
const fingerprints = new WeakMap<Node, string>();

/** A text that two expressions share when they are the same, values included. */
export function fingerprintOf(subject: Node): string {
  let fingerprint = fingerprints.get(subject);
  if (fingerprint !== undefined) return fingerprint;
  fingerprint = subject.kind === 'value' ? JSON.stringify(subject.text) : '';
  const visitor: Visitor = {
    mark: (piece) => (fingerprint += piece),
    node: (child) => ((fingerprint += fingerprintOf(child)), child),
    query: (inner) => visitQuery(inner, visitor),
  };
  visitNode(subject, visitor);
  // Or else a long value would be copied into the fingerprint of everything that uses it.
  if (fingerprint.length > LONG_FINGERPRINT) fingerprint = `#${createHash('sha256').update(fingerprint).digest('hex')}`;
  fingerprints.set(subject, fingerprint);
  return fingerprint;
}

export function isSameNode(a: Node, b: Node): boolean {
  return a === b || (a.kind === b.kind && a.depth === b.depth && fingerprintOf(a) === fingerprintOf(b));
}
