import type { ViewCube } from '../../../src/schema/decorators/cube-blocks.js';
import type { Definition, MemberEntry } from './definition.js';
import type { ModelIndex } from './model-index.js';

/** A member that a view takes from a cube. */
export interface IncludedEntry {
  /** Its name in the view. */
  readonly name: string;
  readonly description?: string;
  readonly source: MemberEntry;
  readonly from: ViewCube;
}

/** The names in `orders.users`, or in `{orders.users}`. */
export function pathOf(reference: string | undefined): string[] {
  return (reference ?? '').replace(/[{}\s]/g, '').split('.');
}

const cubeNameOf = (item: ViewCube): string => pathOf(item.joinPath).at(-1)!;
const labelOf = (item: ViewCube): string => item.alias ?? cubeNameOf(item);

/** A dimension's links are dimensions too. */
function membersWithLinks(index: ModelIndex, cube: Definition): Map<string, MemberEntry> {
  const members = new Map(index.members(cube));
  for (const { kind, member } of index.members(cube).values()) {
    for (const link of kind === 'dimension' ? (member.links ?? []) : []) {
      const name = `${member.name}___link_${link.name}_url`;
      members.set(name, { kind: 'dimension', member: { name, type: 'string' } });
    }
  }
  return members;
}

/** An included hierarchy brings its levels along, to whichever item includes their cube. */
function includedLevels(index: ModelIndex, items: readonly ViewCube[]): { cube: string; name: string }[] {
  return items.flatMap((item) => {
    const cube = index.find(cubeNameOf(item));
    const isIncluded = (name: string): boolean =>
      !item.excludes?.includes(name) &&
      (item.includes === '*' || item.includes?.some((one) => (typeof one === 'string' ? one : one.name) === name));
    return (cube ? index.lineage(cube) : [])
      .flatMap((one) => one.hierarchies ?? [])
      .flatMap(({ name, levels = [] }) => (isIncluded(name) ? [levels].flat().map(pathOf) : []))
      .map((path) => ({ cube: index.find(path.at(-2))?.name ?? cube!.name, name: path.at(-1)! }));
  });
}

function entriesOf(index: ModelIndex, items: readonly ViewCube[]): IncludedEntry[] {
  const levels = includedLevels(index, items);
  return items.flatMap((item) => {
    const cube = index.find(cubeNameOf(item));
    if (!cube) return [];
    const members = membersWithLinks(index, cube);
    const listed = (item.includes === '*' ? [...members.keys()] : (item.includes ?? [])).map((one) =>
      typeof one === 'string' ? { name: one } : one,
    );
    const names = new Set(listed.map(({ name }) => name));
    const implied = [
      ...levels.filter((level) => level.cube === cube.name).map(({ name }) => name),
      ...[...members.keys()].filter((name) => names.has(name.split('___link_')[0]!)),
    ];
    listed.push(...[...new Set(implied)].filter((name) => !names.has(name)).map((name) => ({ name })));
    return listed.flatMap(({ name, alias = name, description }) => {
      const source = members.get(name);
      if (!source || item.excludes?.includes(name)) return [];
      const inView = item.prefix ? `${labelOf(item)}_${alias}` : alias;
      return { name: inView, description: description ?? source.member.description, source, from: item };
    });
  });
}

function itemsOf(index: ModelIndex, view: Definition): ViewCube[] {
  return index.lineage(view).flatMap((one) => one.cubes ?? []);
}

/** What a view takes from its cubes, inherited items included. A name may come twice in a broken model. */
export function includedMembers(index: ModelIndex, view: Definition): IncludedEntry[] {
  return entriesOf(index, itemsOf(index, view)).filter(({ from }) => !from.split);
}

/** The further views that Cube makes of the items with `split`, by name. */
export function splitViews(index: ModelIndex): Map<string, IncludedEntry[]> {
  const views = new Map<string, IncludedEntry[]>();
  for (const view of index.definitions) {
    const items = itemsOf(index, view);
    for (const item of items.filter(({ split }) => split)) {
      const name = `${view.name}_${labelOf(item)}`;
      views.set(name, [...(views.get(name) ?? []), ...entriesOf(index, items).filter(({ from }) => from === item)]);
    }
  }
  return views;
}
