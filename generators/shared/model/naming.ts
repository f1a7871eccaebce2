import { camelCase } from '../../../src/ground/names.js';
import { cubeNote, memberNote } from './annotations.js';
import { ownMembers, type Definition } from './definition.js';
import type { ModelIndex } from './model-index.js';
import { includedMembers, splitViews } from './view-members.js';

// The rule that names classes and properties. The YAML notes a name only where the rule would give another.

/** Globals that generated classes, or the code that decorators compile to, rely on. */
const GLOBALS = new Set(
  'Array BigInt Boolean Date Function Number Object Omit Promise Reflect String Symbol TypeError Uint8Array'.split(' '),
);

const KEYWORDS = new Set(
  (
    'any arguments await bigint boolean break case catch class const continue debugger default delete do else enum ' +
    'eval export exports extends false finally for function if implements import in instanceof interface let never ' +
    'new null number object package private protected public require return static string super switch symbol this ' +
    'throw true try typeof undefined unknown var void while with yield'
  ).split(' '),
);

export const isClassName = (name: string): boolean =>
  /^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u.test(name) && !GLOBALS.has(name) && !KEYWORDS.has(name);

/** A property that every object has would make the class's instances misbehave. */
export const isPropertyName = (name: string): boolean => name !== '' && !(name in Object.prototype);

export function claim(wanted: string, taken: Set<string>): string {
  let name = wanted;
  for (let number = 2; taken.has(name); number++) name = `${wanted}${number}`;
  taken.add(name);
  return name;
}

/** The class that the rule gives each cube and view, by name. */
export function ruleClassNames(index: ModelIndex): Map<string, string> {
  const taken = new Set<string>();
  const names = [...index.definitions.map(({ name }) => name), ...splitViews(index).keys()];
  return new Map(
    names.map((name) => {
      const pascal = camelCase(name).replace(/[a-z]/, (letter, at: number) =>
        at === 0 ? letter.toUpperCase() : letter,
      );
      return [name, claim(isClassName(pascal) ? pascal : `${pascal}Cube`, taken)];
    }),
  );
}

/** Members and joins have a namespace each in Cube, and share one in a class. */
export const joinKey = (name: string): string => `join ${name}`;

export function ruleProperty(name: string): string {
  const property = camelCase(name);
  return isPropertyName(property) ? property : `${property}_`;
}

/** Properties by the name of a member, or by `joinKey`. */
type Properties = ReadonlyMap<string, string>;

/** The properties that the rule gives, inherited ones included. What replaces a parent's member keeps its property. */
export function ruleProperties(index: ModelIndex, definition: Definition, inherited: Properties): Properties {
  const properties = new Map(inherited);
  const taken = new Set(inherited.values());
  const included = index.isView(definition) ? includedMembers(index, definition) : [];
  for (const { name } of [...ownMembers(definition).map(({ member }) => member), ...included]) {
    if (!properties.has(name)) properties.set(name, claim(ruleProperty(name), taken));
  }
  for (const { name } of definition.joins ?? []) {
    const wanted = taken.has(ruleProperty(name)) ? `${camelCase(name)}Cube` : ruleProperty(name);
    if (!properties.has(joinKey(name))) properties.set(joinKey(name), claim(wanted, taken));
  }
  return properties;
}

/** The properties of a definition's class: those noted in its `meta`, and the rule's for the rest. */
export function propertiesOf(index: ModelIndex, definition: Definition): Properties {
  const parent = index.parentOf(definition);
  const inherited: Properties = parent ? propertiesOf(index, parent) : new Map();
  const noted = [
    ...ownMembers(definition).map(({ member }) => [member.name, memberNote(member).property] as const),
    ...(cubeNote(definition).relations ?? []).map((note) => [joinKey(note.join ?? ` ${note.property}`), note.property]),
  ];
  const properties = new Map(inherited);
  const taken = new Set<string>();
  for (const [key, property] of noted) {
    if (property !== undefined && isPropertyName(property)) properties.set(key, claim(property, taken));
  }
  for (const [key, property] of ruleProperties(index, definition, inherited)) {
    if (!properties.has(key)) properties.set(key, claim(property, taken));
  }
  return properties;
}
