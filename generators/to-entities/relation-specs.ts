import { cubeNote, memberNote, type RelationNote } from '../shared/model/annotations.js';
import type { Definition, JoinDefinition } from '../shared/model/definition.js';
import { joinKey } from '../shared/model/naming.js';
import { Call, type Code, type PropertySpec } from '../shared/typescript/class-spec.js';
import type { ClassModel, Field, KeyPair } from './class-model.js';

const DECORATORS = { many_to_one: 'BelongsTo', one_to_many: 'HasMany', one_to_one: 'HasOne' };

const thunk =
  (className: string): Code =>
  (scope) =>
    `() => ${scope.class(className)}`;

const related =
  (className: string, suffix: string): Code =>
  (scope) =>
    `${scope.type('Related')}<${scope.class(className)}${suffix}>`;

function names(fields: readonly Field[]): string | string[] {
  return fields.length === 1 ? fields[0]!.property : fields.map(({ property }) => property);
}

const sameFields = (a: readonly Field[], b: readonly Field[]): boolean =>
  a.length === b.length && a.every(({ column }, at) => column === b[at]!.column);

/** Whether the target has one `@BelongsTo` back, over the same keys, from which this side can take them. */
function mirrorsInverse(model: ClassModel, owner: Definition, target: Definition, keys: readonly KeyPair[]): boolean {
  const inverses = model.index
    .joins(target)
    .filter((join) => join.relationship === 'many_to_one' && model.targetOf(join) === owner);
  const mirror = inverses.length === 1 ? model.keysOf(target, inverses[0]!) : undefined;
  if (!mirror || model.index.definitions.some((one) => one.extends === owner.name && model.classNames.has(one.name)))
    return false;
  return (
    sameFields(
      mirror.map((pair) => pair.own),
      keys.map((pair) => pair.target),
    ) &&
    sameFields(
      mirror.map((pair) => pair.target),
      keys.map((pair) => pair.own),
    )
  );
}

function keyOptions(model: ClassModel, owner: Definition, join: JoinDefinition, keys: readonly KeyPair[]): object {
  const target = model.targetOf(join);
  const belongs = join.relationship === 'many_to_one';
  if (!belongs && mirrorsInverse(model, owner, target, keys)) return {};
  const foreign = names(keys.map((pair) => (belongs ? pair.own : pair.target)));
  const referenced = keys.map((pair) => (belongs ? pair.target : pair.own));
  const primaryKey = model.fieldsOf(belongs ? target : owner).filter(({ dimension }) => dimension.primaryKey);
  const isUsual = belongs && foreign === `${model.propertiesOf(owner).get(joinKey(join.name))}Id`;
  return {
    foreignKey: isUsual ? undefined : foreign,
    references: sameFields(referenced, primaryKey) ? undefined : names(referenced),
  };
}

function joinSpec(model: ClassModel, owner: Definition, join: JoinDefinition, note?: RelationNote): PropertySpec {
  const className = model.classNames.get(model.targetOf(join).name)!;
  const keys = model.keysOf(owner, join);
  const options = keys ? keyOptions(model, owner, join, keys) : { sql: join.sql };
  const isCertain =
    join.relationship === 'many_to_one' && keys?.every(({ own }) => !memberNote(own.dimension).nullable);
  const suffix = join.relationship === 'one_to_many' ? '[]' : (note?.nullable ?? !isCertain) ? ' | null' : '';
  return {
    name: model.propertiesOf(owner).get(joinKey(join.name))!,
    decorator: new Call(DECORATORS[join.relationship], thunk(className), { ...options, extra: join.extra }),
    type: related(className, suffix),
    isOptional: true,
    group: 'row',
  };
}

/** Gives nothing when the junction or the target is not in the model. */
function manyToManySpec(model: ClassModel, owner: Definition, note: RelationNote): PropertySpec | undefined {
  const [target, through] = [note.target, note.through].map((name) => model.classNames.get(name ?? ''));
  const name = model.propertiesOf(owner).get(joinKey(note.join ?? ` ${note.property}`));
  if (target === undefined || through === undefined || name === undefined) return undefined;
  return {
    name,
    decorator: new Call('ManyToMany', thunk(target), { through: thunk(through), from: note.from, to: note.to }),
    type: related(target, '[]'),
    isOptional: true,
    group: 'row',
  };
}

export function relationSpecs(model: ClassModel, owner: Definition): PropertySpec[] {
  const notes = cubeNote(owner).relations ?? [];
  const indirect = new Map(notes.map((note) => [note, manyToManySpec(model, owner, note)]));
  const direct = (owner.joins ?? []).flatMap((join) => {
    const note = notes.find((one) => one.join === join.name);
    return note && indirect.get(note) ? [] : joinSpec(model, owner, join, note);
  });
  return [...direct, ...[...indirect.values()].filter((spec) => spec !== undefined)];
}
