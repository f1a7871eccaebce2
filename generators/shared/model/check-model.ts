import type { Folder } from '../../../src/schema/decorators/cube-blocks.js';
import { didYouMean, showName } from '../../../src/ground/names.js';
import { placeOf } from '../origins.js';
import type { Place, Report } from '../problems.js';
import { checkAnnotations } from './annotations.js';
import { checkLineages, checkStructure, checkUnique } from './check-structure.js';
import type { Definition, ModelDocument } from './definition.js';
import { ModelIndex } from './model-index.js';
import { follow, referencesIn } from './references.js';
import { includedMembers, pathOf, type IncludedEntry } from './view-members.js';

interface Checking {
  readonly index: ModelIndex;
  readonly report: Report;
  /** Reports a name that may be a cube's, in a part of the model that was not given. */
  readonly unknownCube: (message: string, place: Place | undefined) => void;
}

const CONTEXT = /^(?:FILTER_PARAMS|FILTER_GROUP|SQL_UTILS|COMPILE_CONTEXT|SECURITY_CONTEXT|security_?context)\b/i;

function findCube({ index, unknownCube }: Checking, name: string, place: Place | undefined): Definition | undefined {
  const cube = index.find(name);
  if (!cube) unknownCube(`The model has no cube named ${showName(name)}.${didYouMean(name, index.names)}`, place);
  return cube;
}

function noMember(cube: Definition, name: string, known: Iterable<string>): string {
  return `${cube.name} has no member named ${showName(name)}.${didYouMean(name, known)}`;
}

function checkReferences({ index, report, unknownCube }: Checking, owner: Definition): void {
  for (const { text, holder, key } of referencesIn(owner)) {
    if (/^(?:$|\d)/.test(text)) {
      report.error(`Cube reads {${text}} as a reference. Write literal braces as \\{ and \\}.`, placeOf(holder, key));
    }
    if (!/^[_a-z][\w.]*$/i.test(text) || CONTEXT.test(text)) continue;
    const { cube, name } = follow(index, owner, text);
    if (name === undefined || !index.isWhole(cube) || index.members(cube).has(name)) continue;
    const known = [...index.referableNames(cube), ...includedMembers(index, cube).map((entry) => entry.name)];
    if (known.includes(name)) continue;
    // A parent's SQL may name a member that only its children have.
    if (index.definitions.some((one) => one.extends === cube.name && index.members(one).has(name))) continue;
    const place = placeOf(holder, key);
    if (text.startsWith(`${name}.`) || (text === name && 'relationship' in holder)) {
      unknownCube(`The model has no cube named ${name}.${didYouMean(name, [...index.names, 'CUBE'])}`, place);
    } else report.error(noMember(cube, name, text === name ? [...known, 'CUBE', ...index.names] : known), place);
  }
}

function checkIncludes(checking: Checking, view: Definition): void {
  for (const item of view.cubes ?? []) {
    const path = item.joinPath === undefined ? [] : pathOf(item.joinPath);
    const cube = path.map((name) => findCube(checking, name, placeOf(item, 'joinPath'))).at(-1);
    if (!cube || !checking.index.isWhole(cube) || checking.index.isView(cube)) continue;
    const known = checking.index.referableNames(cube);
    for (const names of [item.includes, item.excludes]) {
      if (typeof names !== 'object') continue;
      for (const [position, one] of names.entries()) {
        const name = typeof one === 'string' ? one : one.name;
        if (known.includes(name.split('___link_')[0]!)) continue;
        // Cube passes over an exclusion that matches nothing, and then shows the member that was meant.
        checking.report[names === item.excludes ? 'warn' : 'error'](
          noMember(cube, name, known),
          placeOf(names, position),
        );
      }
    }
  }
}

function checkFolders(view: Definition, items: Folder['includes'], known: Set<string>, report: Report): void {
  if (typeof items !== 'object') return;
  for (const [position, item] of items.entries()) {
    if (typeof item === 'object') checkFolders(view, item.includes, known, report);
    else if (!known.has(item)) report.warn(noMember(view, item, known), placeOf(items, position));
  }
}

function checkView(checking: Checking, view: Definition): void {
  const { index, report } = checking;
  checkIncludes(checking, view);
  const seen = new Map<string, IncludedEntry>();
  for (const entry of includedMembers(index, view)) {
    const other = seen.get(entry.name);
    if (index.members(view).has(entry.name) || (other && other.source.member !== entry.source.member)) {
      const fix = 'Exclude one, or give one an alias or a prefix.';
      report.error(`The view ${view.name} has two members named ${entry.name}. ${fix}`, placeOf(entry.from));
    }
    seen.set(entry.name, entry);
  }
  const hierarchies = index.definitions
    .flatMap((one) => (view.folders && one.hierarchies) || [])
    .map(({ name }) => name);
  checkFolders(view, view.folders, new Set([...seen.keys(), ...index.members(view).keys(), ...hierarchies]), report);
}

/**
 * Checks what spans several blocks or files. A cube that the model lacks is an error if the model should be whole, a
 * warning if the rest of it may be written by hand, and passed over if a file that may hold it could not be read.
 */
export function checkModel(model: ModelDocument, missingCubes: 'error' | 'warn' | 'ignore', report: Report): void {
  const index = new ModelIndex(model);
  checkUnique(index.definitions, 'cube or view', report);
  if (!checkLineages(index, report)) return;
  const unknownCube: Checking['unknownCube'] = (message, place) => {
    if (missingCubes !== 'ignore') report[missingCubes](message, place);
  };
  const checking = { index, report, unknownCube };
  for (const definition of index.definitions) {
    if (definition.extends !== undefined) findCube(checking, definition.extends, placeOf(definition, 'extends'));
    for (const join of definition.joins ?? []) findCube(checking, join.name, placeOf(join, 'name'));
    checkStructure(index, definition, report);
    checkReferences(checking, definition);
    checkAnnotations(definition, report);
    if (index.isView(definition)) checkView(checking, definition);
  }
}
