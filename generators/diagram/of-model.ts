import type { Definition, MemberEntry, ModelDocument } from '../shared/model/definition.js';
import { ModelIndex } from '../shared/model/model-index.js';
import { includedMembers, pathOf } from '../shared/model/view-members.js';
import type { Attribute, Box, Diagram, Line } from './mermaid.js';

const ENDS = {
  many_to_one: ['many', 'optional'],
  one_to_many: ['optional', 'many'],
  one_to_one: ['optional', 'optional'],
} as const;

function attributeOf({ kind, member }: MemberEntry, name = member.name): Attribute {
  if (kind === 'dimension') return { type: member.type, name, keys: member.primaryKey ? ['PK'] : [] };
  return { type: kind === 'measure' ? member.type : 'boolean', name, note: kind };
}

function boxOf(index: ModelIndex, definition: Definition): Box {
  const included = includedMembers(index, definition).map(({ source, name }) => attributeOf(source, name));
  const own = [...index.members(definition).values()].map((entry) => attributeOf(entry));
  return { name: definition.name, attributes: [...included, ...own] };
}

/** Joins have a direction in Cube, so each gets a line of its own. */
function linesOf(index: ModelIndex, definition: Definition): Line[] {
  const { name } = definition;
  const joins = index.joins(definition).map((join): Line => {
    const [near, far] = ENDS[join.relationship];
    return { from: [name, near], to: [join.name, far], label: `${name} joins` };
  });
  const dashed = (target: string, label: string): Line => {
    return { from: [name, 'one'], to: [target, 'one'], label, isDashed: true };
  };
  const included = new Set((definition.cubes ?? []).map(({ joinPath }) => pathOf(joinPath).at(-1)!));
  const parent = definition.extends === undefined ? [] : [dashed(definition.extends, `${name} extends`)];
  return [...joins, ...parent, ...[...included].map((cube) => dashed(cube, 'in view'))];
}

/** A box for each cube and view, with what it inherits. */
export function diagramOfModel(model: ModelDocument): Diagram {
  const index = new ModelIndex(model);
  return {
    boxes: index.definitions.map((definition) => boxOf(index, definition)),
    lines: index.definitions.flatMap((definition) => linesOf(index, definition)),
  };
}
