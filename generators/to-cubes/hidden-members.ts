// On Repo, SQL may name any field and any default measure. Cube must have a member for each, so it gets a hidden one.
import { targetNamed } from '../../src/schema/cube/references.js';
import type { Definition, MemberEntry } from '../shared/model/definition.js';
import { ModelIndex } from '../shared/model/model-index.js';
import { follow, referencesIn } from '../shared/model/references.js';
import { pathOf } from '../shared/model/view-members.js';
import { placeOf, withOrigin } from '../shared/origins.js';
import type { Report } from '../shared/problems.js';
import type { Draft } from './class-definition.js';
import { hiddenEntry } from './member-definitions.js';

function indexOf(drafts: readonly Draft[]): ModelIndex {
  return new ModelIndex({ cubes: drafts.flatMap(({ definition, roles }) => [definition, ...roles]) });
}

/** The members that SQL names and that their cubes lack. */
function missingMembers(index: ModelIndex, drafts: readonly Draft[]): Map<Draft, Set<string>> {
  const owners = new Map<Definition | undefined, Draft>(drafts.map((draft) => [draft.definition, draft]));
  const missing = new Map<Draft, Set<string>>();
  for (const { definition } of drafts) {
    for (const { text, key } of index.lineage(definition).flatMap((one) => referencesIn(one))) {
      const { cube, name } = follow(index, definition, text);
      if (key !== 'sql' || name === undefined || index.members(cube).has(name)) continue;
      // A role has no class, and inherits all of its target.
      const owner = index
        .lineage(cube)
        .flatMap((one) => owners.get(one) ?? [])
        .at(-1);
      if (owner) missing.set(owner, (missing.get(owner) ?? new Set<string>()).add(name));
    }
  }
  return missing;
}

function add(definition: Definition, entry: MemberEntry): void {
  withOrigin(entry.member, () => placeOf(definition));
  if (entry.kind === 'dimension') definition.dimensions = [...(definition.dimensions ?? []), entry.member];
  if (entry.kind === 'measure') definition.measures = [...(definition.measures ?? []), entry.member];
}

/** A view makes public whatever it includes. */
function keepOutOfView(view: Definition, hiddenIn: (cube: string | undefined) => string[], report: Report): void {
  view.cubes = view.cubes!.map((item) => {
    const hidden = hiddenIn(pathOf(item.joinPath).at(-1));
    if (hidden.length === 0) return item;
    if (item.includes === '*') return { ...item, excludes: [...new Set([...(item.excludes ?? []), ...hidden])] };
    for (const one of item.includes ?? []) {
      const name = typeof one === 'string' ? one : one.name;
      const problem = `The view ${view.name} includes ${name}, which ${item.joinPath} leaves out.`;
      if (hidden.includes(name)) report.error(`${problem} Remove it, or declare it in that class.`, placeOf(view));
    }
    return item;
  });
}

export function addHiddenMembers(drafts: readonly Draft[], report: Report): void {
  const index = indexOf(drafts);
  const added = new Map<Definition, string[]>();
  const addedTo = (cube: Definition | undefined): string[] =>
    cube ? index.lineage(cube).flatMap((one) => added.get(one) ?? []) : [];
  const depthOf = ({ definition }: Draft): number => index.lineage(definition).length;
  const parentsFirst = [...missingMembers(index, drafts)].sort(([a], [b]) => depthOf(a) - depthOf(b));
  for (const [{ cube, definition }, names] of parentsFirst) {
    for (const name of [...names].sort()) {
      const target = targetNamed(cube.entity, name);
      if (!target || ('kind' in target && target.kind !== 'field') || addedTo(definition).includes(name)) continue;
      add(definition, hiddenEntry(cube, name, target));
      added.set(definition, [...(added.get(definition) ?? []), name]);
      const field = 'kind' in target ? target : target.operand;
      if (!field || cube.members.has(field)) continue;
      report.warn(
        `${field.label} is left out of the cube, but SQL names ${cube.name}.${name}, so that is written as a hidden ` +
          'member. Exclude it from views that are written by hand, or write {CUBE}.column in a member of its own class.',
        placeOf(definition),
      );
    }
  }
  for (const { definition } of drafts) {
    if (Array.isArray(definition.cubes)) keepOutOfView(definition, (name) => addedTo(index.find(name)), report);
  }
}
