import { isEntityClass } from '../decorators/declarations.js';
import { EntityError } from './model.js';
import type { DirectRelation, EntityModel, FieldModel, ManyToManyRelation, Relation } from './model.js';
import { camelCase, didYouMean, snakeCase } from '../../ground/names.js';
import type { Declared } from './resolve-members.js';
import type { EntityClass } from '../row.js';

type DeclaredDirect = Declared<DirectRelation['kind']>;
type Names = string | readonly string[];

/** Reads other classes without resolving their relations, which would never end. */
export interface Registry {
  modelOf(target: EntityClass): EntityModel;
  declarationsOf(model: EntityModel): readonly Declared[];
}

function mistake(owner: EntityModel, { property }: Declared, problem: string): EntityError {
  return new EntityError(owner.class, property, problem);
}

function targetOf(owner: EntityModel, declared: Declared, thunk: () => EntityClass, registry: Registry): EntityModel {
  if (typeof thunk !== 'function' || /^class\b/.test(Function.prototype.toString.call(thunk))) {
    throw mistake(owner, declared, 'needs a function that returns the related class, as in () => Pack.');
  }
  const target: unknown = thunk();
  if (isEntityClass(target)) return registry.modelOf(target);
  throw mistake(
    owner,
    declared,
    typeof target === 'function'
      ? `points at ${target.name}, which is a plain class. Decorate ${target.name} with @Entity or @Cube.`
      : `points at ${String(target)}. Check the import of the related class.`,
  );
}

function belongsToRelations(child: EntityModel, parent: EntityModel, registry: Registry): DeclaredDirect[] {
  return registry.declarationsOf(child).filter((other): other is DeclaredDirect => {
    return other.kind === 'belongsTo' && targetOf(child, other, other.target, registry) === parent;
  });
}

/** Whether `categoryId` is for a table such as `category` or `shop_categories`. */
function isKeyFor(property: string, table: string): boolean {
  const noun = snakeCase(property.slice(0, -'Id'.length));
  const forms = [noun, `${noun}s`, `${noun}es`, noun.replace(/y$/, 'ies')];
  return forms.some((form) => `_${snakeCase(table)}`.endsWith(`_${form}`));
}

/**
 * `<thisClass>Id`. A minifier renames the class, so the table's name may stand in. It does so only where no other field
 * could be meant, as a build must never follow another key than the source does.
 */
function keyNamedAfter(owner: EntityModel, declared: DeclaredDirect, target: EntityModel): string {
  const name = `${camelCase(owner.name)}Id`;
  if (target.members.get(name)?.kind === 'field') return name;
  const candidates = target.fields.map(({ property }) => property).filter((property) => /.Id$/.test(property));
  if (candidates.length === 1 && isKeyFor(candidates[0]!, owner.table!.name)) return candidates[0]!;
  const fix = `Add that @Field, or name another with { foreignKey: '…' }.${didYouMean(name, target.members.keys())}`;
  const cause =
    "The default comes from the class's name, so a bundler that minifies or renames classes needs that option.";
  throw mistake(owner, declared, `needs the key ${target.name}.${name}, which is not a field. ${fix} ${cause}`);
}

/** A has-one or has-many takes its keys from the `@BelongsTo` that points back, if there is one. */
function keyNames(
  owner: EntityModel,
  declared: DeclaredDirect,
  target: EntityModel,
  registry: Registry,
): [Names, Names?] {
  const { foreignKey, references } = declared.options;
  if (foreignKey !== undefined) return [foreignKey, references];
  if (declared.kind === 'belongsTo') return [`${declared.property}Id`, references];
  const [inverse, ...others] = belongsToRelations(target, owner, registry);
  if (inverse === undefined) return [keyNamedAfter(owner, declared, target), references];
  if (others.length === 0) return keyNames(target, inverse, owner, registry);
  const choices = [inverse, ...others].map((other) => other.label).join(' or ');
  throw mistake(owner, declared, `could follow ${choices}. Say which with { foreignKey: '…' }.`);
}

function resolveDirect(owner: EntityModel, declared: DeclaredDirect, registry: Registry): DirectRelation {
  const target = targetOf(owner, declared, declared.target, registry);
  if (declared.options.sql !== undefined) return { ...declared, target, keys: [] };
  if (!owner.table || !target.table) {
    const { name } = owner.table ? target : owner;
    throw mistake(owner, declared, `needs its join condition, as ${name} is not an @Entity. Add { sql: '…' }.`);
  }
  const [child, parent] = declared.kind === 'belongsTo' ? [owner, target] : [target, owner];
  const fieldsOf = (model: EntityModel, names: Names, option: string): FieldModel[] =>
    [names].flat().map((name) => {
      const field = model.members.get(name);
      if (field?.kind === 'field') return field;
      const hint = didYouMean(name, model.members.keys());
      const fix = `Add that @Field, or name another with { ${option}: '…' }.${hint}`;
      throw mistake(owner, declared, `needs the key ${model.name}.${name}, which is not a field. ${fix}`);
    });
  const [foreignNames, referencedNames] = keyNames(owner, declared, target, registry);
  const foreign = fieldsOf(child, foreignNames, 'foreignKey');
  const referenced = fieldsOf(parent, referencedNames ?? parent.primaryKey.map((key) => key.property), 'references');
  if (foreign.length !== referenced.length) {
    const problem = `has ${foreign.length} foreign key field(s) for the ${referenced.length} of ${parent.name}'s key.`;
    throw mistake(owner, declared, `${problem} List one for each in { foreignKey: […] }.`);
  }
  const keys = foreign.map((field, index) => {
    const key = referenced[index]!;
    if (field.type.family !== key.type.family) {
      const problem = `joins ${field.label} (${field.type.name}) to ${key.label} (${key.type.name}).`;
      throw mistake(owner, declared, `${problem} Give both the same type.`);
    }
    return declared.kind === 'belongsTo' ? { own: field, target: key } : { own: key, target: field };
  });
  return { ...declared, target, keys };
}

const resolved = new WeakMap<EntityModel, Map<string, DirectRelation>>();

/** A many-to-many's second hop must be the very relation that the junction has, since joins are looked up by it. */
function directOf(owner: EntityModel, declared: DeclaredDirect, registry: Registry): DirectRelation {
  const relations = resolved.get(owner) ?? new Map<string, DirectRelation>();
  resolved.set(owner, relations);
  if (!relations.has(declared.property)) relations.set(declared.property, resolveDirect(owner, declared, registry));
  return relations.get(declared.property)!;
}

function resolveManyToMany(
  owner: EntityModel,
  declared: Declared<'manyToMany'>,
  direct: readonly DirectRelation[],
  registry: Registry,
): ManyToManyRelation {
  const target = targetOf(owner, declared, declared.target, registry);
  const junction = targetOf(owner, declared, declared.options?.through, registry);
  const side = (model: EntityModel, option: 'from' | 'to'): DirectRelation => {
    const name = declared.options[option];
    const found = belongsToRelations(junction, model, registry).filter(
      (one) => (name ?? one.property) === one.property,
    );
    if (found.length === 1) return directOf(junction, found[0]!, registry);
    const fix = found.length === 0 ? 'Add it' : `Say which with { ${option}: '…' }`;
    throw mistake(owner, declared, `needs one @BelongsTo from ${junction.name} to ${model.name}. ${fix}.`);
  };
  const keys = side(owner, 'from').keys.map((pair) => ({ own: pair.target, target: pair.own }));
  const toJunction = direct.find(
    (one) => one.kind === 'hasMany' && one.target === junction && one.keys[0]?.target === keys[0]?.target,
  ) ?? { ...declared, kind: 'hasMany', property: `${declared.property}:through`, target: junction, keys, options: {} };
  return { ...declared, target, hops: [toJunction, side(target, 'to')] };
}

export function resolveRelations(owner: EntityModel, registry: Registry): Map<string, Relation> {
  const declarations = registry.declarationsOf(owner);
  const direct = declarations
    .filter((one): one is DeclaredDirect => one.kind === 'belongsTo' || one.kind === 'hasOne' || one.kind === 'hasMany')
    .map((declared) => directOf(owner, declared, registry));
  const indirect = declarations
    .filter((one): one is Declared<'manyToMany'> => one.kind === 'manyToMany')
    .map((declared) => resolveManyToMany(owner, declared, direct, registry));
  return new Map([...direct, ...indirect].map((relation) => [relation.property, relation]));
}
