import { didYouMean, snakeCase } from '../../src/ground/names.js';
import { placeOfClass, type LoadedEntities } from '../shared/load/load-entities.js';
import type { ModelIndex } from '../shared/model/model-index.js';
import { includedMembers, pathOf, type IncludedEntry } from '../shared/model/view-members.js';
import { placeOf } from '../shared/origins.js';
import type { Report } from '../shared/problems.js';
import { isTakenFromCubes, type Draft } from './class-definition.js';

type Sources = LoadedEntities['sources'];

/** Cube's SQL API ignores case, so the names that entities get must differ by more than that. */
export function checkCubeNames(drafts: readonly Draft[], report: Report): void {
  const owners = new Map<string, Draft>();
  for (const draft of drafts) {
    for (const definition of [draft.definition, ...draft.roles]) {
      const key = draft.cube.entity.table ? snakeCase(definition.name) : definition.name;
      const other = owners.get(key)?.cube.entity.name;
      owners.set(key, draft);
      if (other === undefined) continue;
      const problem = `${draft.cube.entity.name} and ${other} both need a cube named ${definition.name}.`;
      report.error(`${problem} Name one differently, as in @Cube('…').`, placeOf(definition));
    }
  }
}

export function checkHasSource({ cube: { entity }, definition }: Draft, report: Report): void {
  if (entity.cube?.kind === 'view' || (definition.extends ?? definition.sql ?? definition.sqlTable) !== undefined)
    return;
  const fix = 'Add @Entity, sqlTable or sql. Classes made with --meta are for querying only';
  report.error(`${entity.name} does not say where its rows come from. ${fix}.`, placeOf(definition));
}

export function reportSecrets({ cube }: Draft, sources: Sources, report: Report): void {
  for (const { label, property, primaryKey } of cube.secrets) {
    const outcome = `${label} is ${primaryKey ? 'hidden in' : 'left out of'} the cube, as its name suggests a secret.`;
    const place = placeOfClass(sources, cube.entity.class, property);
    report.warn(`${outcome} Set { cube: true } to put it in, or { cube: false } to confirm.`, place);
  }
}

/** A view's class must not promise a member that the view lacks. */
export function checkViewClass(
  index: ModelIndex,
  { cube, definition }: Draft,
  split: readonly IncludedEntry[] | undefined,
  { sources, report }: { sources: Sources; report: Report },
): void {
  const items = index.lineage(definition).flatMap((one) => one.cubes ?? []);
  if (!items.every((item) => index.find(pathOf(item.joinPath).at(-1)))) return;
  const names = new Set((split ?? includedMembers(index, definition)).map(({ name }) => name));
  for (const [member, { name }] of cube.members) {
    if (!isTakenFromCubes(cube.entity, member) || names.has(name)) continue;
    const fix =
      didYouMean(name, names) ||
      ' Add it under cubes, give it sql, or remove it. Classes made with --meta are for querying only.';
    const place = placeOfClass(sources, cube.entity.class, member.property);
    report.error(`${member.label} is not among the members that the view includes.${fix}`, place);
  }
}

/** A primary key that looks like a secret is only hidden, and a view makes public whatever it includes. */
export function reportExposedSecrets(index: ModelIndex, drafts: readonly Draft[], report: Report): void {
  const labels = new Map<object, string>();
  for (const { cube, properties } of drafts) {
    for (const [{ member }, property] of properties) {
      if (cube.secrets.some((field) => field.property === property))
        labels.set(member, `${cube.entity.name}.${property}`);
    }
  }
  for (const view of labels.size > 0 ? index.definitions : []) {
    for (const { source } of includedMembers(index, view)) {
      const label = labels.get(source.member);
      const fix = 'Exclude it, or set { cube: true } on the field.';
      if (label)
        report.error(`The view ${view.name} would show ${label}, whose name suggests a secret. ${fix}`, placeOf(view));
    }
  }
}
