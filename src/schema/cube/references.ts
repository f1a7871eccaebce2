// What the `{…}` in the SQL of members and joins stand for. Both repos read them from here.
import { unsupportedQuery, type CubeormError } from '../../ground/errors.js';
import { memoized } from '../../ground/memoized.js';
import { sizeOfText } from '../../sql/size.js';
import { isSubQuery, type DirectRelation, type EntityModel, type FieldModel, type Member } from '../model/model.js';
import { templatesIn, type TemplatePart } from '../model/template.js';
import type { DefaultMeasure } from './cube-model.js';
import { cubeNameOf, defaultMeasureName, memberNameOf } from './cube-names.js';
import { followReference } from './follow-reference.js';
import { cubeJoinsOf } from './joins.js';

/** A cube that a reference has come to. */
interface Stop {
  readonly entity: EntityModel;
  /** The relations that lead there from the class whose SQL this is. */
  readonly route: readonly DirectRelation[];
  /** The name of the cube that each of those joins. */
  readonly cubes: readonly string[];
}

export interface Reference extends Stop {
  /** As written, without the braces. */
  readonly text: string;
  /** Absent for a table, as in `{CUBE}`, and for a name that the classes do not know. */
  readonly target: Member | DefaultMeasure | undefined;
  /** The words after the target, such as a granularity. With no target, the words that are unknown. */
  readonly rest: readonly string[];
  /** Whether it calls its own cube by name. Where that cube is joined as a role, the name means another table. */
  readonly namesOwnCube: boolean;
  /** Whether it is reached through a sub-query dimension. */
  readonly isInSubQuery: boolean;
}

export type ResolvedPart = string | Reference;

const FIELD_MEASURES = ['sum', 'avg', 'min', 'max', 'count_distinct'] as const;

export function targetNamed(entity: EntityModel, name: string): Reference['target'] {
  const member = [...entity.members.values()].find((one) => memberNameOf(one) === name);
  if (member || !entity.table) return member;
  if (name === 'count' || name === 'row_count') return { name, measureType: 'count' };
  const measureType = FIELD_MEASURES.find((type) => name.endsWith(`_${type}`));
  if (!measureType) return undefined;
  const spellings = (field: string): string[] => [`${field}_${measureType}`, defaultMeasureName(field, measureType)];
  const operand = entity.fields.find((field) => spellings(memberNameOf(field)).includes(name));
  return operand && { name, measureType, operand };
}

/** `Repo` needs no cubes, so a class that has none goes by the name that its cube would have. */
export function relationNamed(entity: EntityModel, name: string): DirectRelation | undefined {
  const [joined] = [...cubeJoinsOf(entity)].find(([, join]) => join.name === name) ?? [];
  const direct = [...entity.relations.values()].filter((relation) => relation.kind !== 'manyToMany');
  return joined ?? direct.find(({ target, options }) => options.cube !== false && cubeNameOf(target) === name);
}

/** In the condition of a join, the name of its target means the row that is being joined. */
function resolve(text: string, entity: EntityModel, join: DirectRelation | undefined): Reference {
  const start: Stop = { entity, route: [], cubes: [] };
  const step = ({ route, cubes }: Stop, relation: DirectRelation | undefined, name: string): Stop | undefined =>
    relation && { entity: relation.target, route: [...route, relation], cubes: [...cubes, name] };
  const { cube, rest } = followReference(text, start, {
    cubeNamed(from, name) {
      if (join && name === cubeNameOf(join.target)) return step(start, join, name);
      return name === cubeNameOf(from.entity) ? from : step(from, relationNamed(from.entity, name), name);
    },
    hasMember: (stop, name) => targetNamed(stop.entity, name) !== undefined,
  });
  const target = rest[0] === undefined ? undefined : targetNamed(cube.entity, rest[0]);
  const namesOwnCube = text.split('.')[0] === cubeNameOf(entity);
  return { ...cube, text, target, rest: rest.slice(target ? 1 : 0), namesOwnCube, isInSubQuery: false };
}

/** Each piece of the SQL of a member or a join of `entity`, by its text. */
export const resolvedSqlOf = memoized((owner: Exclude<Member, FieldModel> | DirectRelation, entity: EntityModel) => {
  const [templates, join] = 'target' in owner ? [templatesIn(owner.options), owner] : [owner.templates, undefined];
  const resolvePart = (part: TemplatePart): ResolvedPart =>
    typeof part === 'string' ? part : resolve(part.reference, entity, join);
  return new Map([...templates].map(([text, parts]) => [text, parts?.map(resolvePart)]));
});

export const memberIn = ({ target }: Reference): Member | undefined =>
  target && 'kind' in target ? target : undefined;

export const measureTypeIn = ({ target }: Reference): string | undefined =>
  target && 'measureType' in target ? target.measureType : undefined;

/** The references of the member that `outer` names, as seen from where `outer` stands. */
export function reachThrough(outer: Reference): Reference[] {
  const member = memberIn(outer);
  return (member ? reachOf(outer.entity, member) : []).map((inner) => ({
    ...inner,
    route: [...outer.route, ...inner.route],
    cubes: [...outer.cubes, ...inner.cubes],
    namesOwnCube: inner.namesOwnCube && outer.route.length === 0,
    isInSubQuery: inner.isInSubQuery || isSubQuery(member!),
  }));
}

const MAX_MEMBER_SIZE = 10_000;
const MAX_CHAIN = 200;

function tooLarge({ label }: Member): CubeormError {
  return unsupportedQuery(
    `With the members that it refers to written out, ${label} has more than ${MAX_MEMBER_SIZE} parts, or is over ` +
      `${MAX_CHAIN} members deep. A member counts each time that it is named: store a step as a column, or in a view.`,
  );
}

/** Works something out once for each member, from the references in its SQL. A field has `none`. */
function overReferences<T>(
  none: T,
  combine: (references: Reference[], member: Exclude<Member, FieldModel>) => T,
): (entity: EntityModel, member: Member) => T {
  const known = new WeakMap<Member, T>();
  const open: Member[] = [];
  return (entity, member) => {
    if (member.kind === 'field') return none;
    if (known.has(member)) return known.get(member)!;
    // Members that refer to each other in a circle stop here. Neither Postgres nor Cube can compute them.
    if (open.includes(member)) return none;
    if (open.length >= MAX_CHAIN) throw tooLarge(open[0]!);
    open.push(member);
    try {
      const references = [...resolvedSqlOf(member, entity).values()].flat().filter((part) => typeof part === 'object');
      return known.set(member, combine(references, member)).get(member)!;
    } finally {
      open.pop();
    }
  };
}

/** Every reference that a member's SQL leads to, directly or through other members. */
export const reachOf = overReferences<readonly Reference[]>([], (own, member) => {
  const all = own.flatMap((reference) => [reference, ...reachThrough(reference)]);
  const distinct = new Map(all.map((one) => [JSON.stringify([one.cubes, one.text, one.isInSubQuery]), one]));
  if (distinct.size > MAX_MEMBER_SIZE) throw tooLarge(member);
  return [...distinct.values()];
});

/** The size of a member's SQL with each reference written out, as both Postgres and Cube get it. Throws if too large. */
export const checkedSizeOf: (entity: EntityModel, member: Member) => number = overReferences(0, (own, member) => {
  let size = sizeOfText(member.templates.keys()) + own.length;
  for (const reference of own) {
    const inner = memberIn(reference);
    if (inner) size += checkedSizeOf(reference.entity, inner);
  }
  if (size > MAX_MEMBER_SIZE) throw tooLarge(member);
  return size;
});

/** Whether a member's SQL may name another cube, and so bring in a join that the query does not show. */
export function reachesOut(entity: EntityModel, member: Member): boolean {
  return reachOf(entity, member).some(({ route, target, rest }) => route.length > 0 || (!target && rest.length > 0));
}
