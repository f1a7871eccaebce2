// Which tables a query joins, and what that does to their rows.
import { invalidQuery } from '../../ground/errors.js';
import { checkedSizeOf, reachOf, reachThrough, resolvedSqlOf } from '../../schema/cube/references.js';
import { sourcesOf } from '../../schema/cube/views.js';
import { isSubQuery, type DirectRelation, type Member } from '../../schema/model/model.js';
import { checkSize } from '../../sql/size.js';
import type { Path } from '../tree/path.js';
import type { Node, NodeOf } from '../tree/tree.js';
import type { Visitor } from '../tree/visitor.js';
import { membersIn, visitNode, visitQuery } from '../tree/walk.js';

/** The tables that the SQL of a member joins. Those of a sub-query that it refers to are joined inside that. */
export function pathsInSqlOf(path: Path, member: Member): Path[] {
  return reachOf(path.entity, member).flatMap(({ route, isInSubQuery }) => (isInSubQuery ? [] : path.walkAlong(route)));
}

/** The further tables that the written condition of a join names. */
function pathsInJoinOf(from: Path, relation: DirectRelation): Path[] {
  const references = [...resolvedSqlOf(relation, from.entity).values()]
    .flat()
    .filter((part) => typeof part === 'object');
  const reached = references.flatMap((reference) => [reference, ...reachThrough(reference)]);
  return reached.flatMap(({ route }) => (route[0] === relation ? [] : from.walkAlong(route)));
}

/** A view's member is as large as the members of cubes behind it. */
function sizeOfMember({ path: { entity }, member }: NodeOf<'member'>): number {
  let size = checkedSizeOf(entity, member);
  for (const source of entity.cube?.kind === 'view' ? sourcesOf(entity, member) : [])
    if (source.entity && source.target && 'kind' in source.target) size += checkedSizeOf(source.entity, source.target);
  return size;
}

function pathsBeyond(base: Path, reads: readonly (Node | Path)[], followsSql: boolean): Path[] {
  const found = new Set<Path>();
  let size = 0;
  const table = (path: Path): void => {
    for (const step of path.chain) if (step !== base && base.leadsTo(step)) found.add(step);
  };
  const visitor: Visitor = {
    table,
    node(subject) {
      visitNode(subject, visitor);
      if (followsSql && subject.kind === 'member') size = checkSize(size + sizeOfMember(subject));
      if (followsSql && subject.kind === 'member' && !isSubQuery(subject.member))
        pathsInSqlOf(subject.path, subject.member).forEach(table);
      if (followsSql && subject.kind === 'link') pathsInJoinOf(subject.from, subject.relation).forEach(table);
      return subject;
    },
    // A subquery may walk from the rows around it, unless its own go by the same root.
    query: (inner) => (inner.root === base.root ? inner : visitQuery(inner, visitor)),
  };
  for (const read of reads) {
    if ('kind' in read) visitor.node(read);
    else table(read);
  }
  return [...found];
}

/** The tables beyond `base` that some expressions walk to, each after its parent. */
export function walksOf(base: Path, expressions: readonly Node[]): Path[] {
  return pathsBeyond(base, expressions, false);
}

/** Every table that must be joined to `base` to read these: the walks, and what their members' own SQL names. */
export function joinsOf(base: Path, reads: readonly (Node | Path)[]): Path[] {
  return pathsBeyond(base, reads, true);
}

/** Whether these joins can repeat a row of `path`. */
export function isRepeated(path: Path, joins: readonly Path[]): boolean {
  // Many rows may share the parent that they belong to; a has-many off the way repeats everything else.
  return joins.some((step) => step.via!.relation.kind === (step.leadsTo(path) ? 'belongsTo' : 'hasMany'));
}

/** Throws if one of these joins would repeat the rows of a query that is not grouped. */
export function checkNoFanOut(joins: readonly Path[]): void {
  const many = joins.find((step) => step.via!.relation.kind === 'hasMany');
  if (!many) return;
  throw invalidQuery(
    `${many.label} has many rows, so walking it would repeat each ${many.root.label}. ` +
      'Filter with some, none or every, load it with preload, or aggregate it.',
  );
}

/**
 * The table whose rows an aggregate counts, each once. That is the furthest has-many that its members lie beyond, or else
 * the last table that the walks to all of them share.
 */
export function tableOfAggregate(subject: NodeOf<'aggregate'>, root: Path): Path {
  const paths = membersIn(subject).map((member) => member.path);
  const many = paths.flatMap((path) => path.chain).filter((step) => step.via!.relation.kind === 'hasMany');
  const furthest = many.reduce<Path | undefined>((a, b) => (a === undefined || a.leadsTo(b) ? b : a), undefined);
  const shared = paths[0] && [paths[0].root, ...paths[0].chain].findLast((step) => paths.every((p) => step.leadsTo(p)));
  return subject.path ?? (furthest && shared?.leadsTo(furthest) ? furthest : shared) ?? root;
}
