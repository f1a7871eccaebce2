import { invalidQuery, kindOf } from '../../ground/errors.js';
import { isPlainObject } from '../../ground/plain-object.js';
import type { EntityModel, RowMember } from '../../schema/model/model.js';
import { describe } from '../tree/describe.js';
import { junction } from '../tree/nodes.js';
import type { Path } from '../tree/path.js';
import type { Node } from '../tree/tree.js';
import { descend, membersIn } from '../tree/walk.js';
import { NODE } from './brands.js';
import { compare, conditionNode, expressionNode } from './operands.js';
import { ambiguousRows, callWithRefs, refsOf, unknownProperty } from './refs.js';

/** The field or dimension of that name, which may come from outside. */
export function rowMemberNamed(entity: EntityModel, name: string): RowMember {
  const member = entity.members.get(name);
  if (member?.kind === 'field' || member?.kind === 'dimension') return member;
  throw unknownProperty(
    entity,
    String(name),
    'field',
    entity.rowMembers.map((known) => known.property),
  );
}

export function rowMemberNode(path: Path, name: string): Node {
  return refsOf(path)[rowMemberNamed(path.entity, name).property]![NODE];
}

function equalities(path: Path, values: unknown): Node | undefined {
  if (!isPlainObject(values)) {
    throw invalidQuery(`where takes an object of values, a callback or an sql fragment; got ${kindOf(values)}.`);
  }
  const conditions = Object.keys(values).map((name) => compare(rowMemberNode(path, name), '=', values[name]));
  return conditions.length === 0 ? undefined : junction('and', conditions);
}

export function checkNotAggregated(subject: Node, place: string, fix: string): Node {
  if (!subject.aggregated) return subject;
  const culprit = [...descend(subject)].findLast((inner) => inner.aggregated)!;
  throw invalidQuery(`${place} cannot use ${describe(culprit)}, which is an aggregate. ${fix}`);
}

/** The condition of a `where`, in any of its forms. An empty object has none. */
export function toFilter(path: Path, filter: unknown, place = 'where'): Node | undefined {
  const isCallback = typeof filter === 'function';
  // The enclosing callback's rows may also come in as values, as in where({ mentorId: outer.id }).
  if (!isCallback && path.root.isLent) {
    const given = (isPlainObject(filter) ? Object.values(filter) : [filter]).flatMap(
      (value) => expressionNode(value) ?? [],
    );
    if (given.flatMap(membersIn).some((member) => member.path.root === path.root)) throw ambiguousRows(path);
  }
  if (!isCallback && !expressionNode(filter)) return equalities(path, filter);
  const condition = conditionNode(isCallback ? callWithRefs(path, filter, place) : filter, place);
  return checkNotAggregated(condition, place, 'Filter on it with having.');
}
