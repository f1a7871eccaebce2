import { defaultCubeName } from '../../src/schema/cube/cube-names.js';
import type { ViewOptions } from '../../src/schema/decorators/cube-options.js';
import type { Output } from '../shared/files/output.js';
import { cubeNote } from '../shared/model/annotations.js';
import { ownMembers, type Definition, type Model } from '../shared/model/definition.js';
import { claim, ruleProperty } from '../shared/model/naming.js';
import { neededAlias } from '../shared/model/sql-alias.js';
import { tableSql } from '../shared/model/sql-text.js';
import { includedMembers, splitViews, type IncludedEntry } from '../shared/model/view-members.js';
import { placeOf } from '../shared/origins.js';
import { Report } from '../shared/problems.js';
import { Call, type ClassSpec, type PropertySpec } from '../shared/typescript/class-spec.js';
import { writeClasses } from '../shared/typescript/write-classes.js';
import { ClassModel } from './class-model.js';
import { fieldProperty, impliedMeasures } from './entity-members.js';
import { described, includedSpec, memberSpec } from './member-specs.js';
import { relationSpecs } from './relation-specs.js';
import { classesBehind } from './view-imports.js';

const GROUPS = ['row', 'measure', 'segment'];

const inGroups = (specs: readonly PropertySpec[]): PropertySpec[] =>
  specs.toSorted((a, b) => GROUPS.indexOf(a.group) - GROUPS.indexOf(b.group));

function propertySpecs(model: ClassModel, definition: Definition): PropertySpec[] {
  const implied: ReadonlySet<object> = impliedMeasures(model, definition);
  const fields = new Map<object, PropertySpec>(
    model.fieldsOf(definition).map((field) => [field.dimension, fieldProperty(model, definition, field)]),
  );
  const own = ownMembers(definition)
    .filter(({ member }) => !implied.has(member))
    .map((entry) => fields.get(entry.member) ?? memberSpec(model, definition, entry));
  const parent = model.index.parentOf(definition);
  const included = new Map(includedMembers(model.index, definition).map((entry) => [entry.name, entry]));
  for (const { name } of parent ? includedMembers(model.index, parent) : []) included.delete(name);
  const taken = [...included].map(([name, entry]) => includedSpec(entry, model.propertiesOf(definition).get(name)!));
  return inGroups([...taken, ...own, ...relationSpecs(model, definition)]);
}

function decoratorsOf(model: ClassModel, definition: Definition, extra: ViewOptions): Call[] {
  const { name, sqlTable, sqlAlias } = definition;
  const contents = { joins: undefined, dimensions: undefined, measures: undefined, segments: undefined };
  const options = { ...described(definition).options, name: undefined, extends: undefined, ...contents, ...extra };
  const table = model.tableOf(definition);
  if (!table) return [new Call(model.index.isView(definition) ? 'View' : 'Cube', name, options)];
  return [
    new Call('Entity', table.name, { schema: table.schema }),
    new Call('Cube', name === defaultCubeName(table.name, model.classNames.get(name)!) ? undefined : name, {
      ...options,
      sqlTable: sqlTable === tableSql(table) ? undefined : sqlTable,
      sqlAlias: sqlAlias === neededAlias(model.index, definition) ? undefined : sqlAlias,
      defaults: cubeNote(definition).defaults,
      routes: cubeNote(definition).routes,
    }),
  ];
}

function classSpec(model: ClassModel, definition: Definition, extra: ViewOptions): ClassSpec {
  const properties = propertySpecs(model, definition);
  const parent = model.index.parentOf(definition);
  const inherited = new Set(parent && model.propertiesOf(parent).values());
  return {
    name: model.classNames.get(definition.name)!,
    doc: described(definition).doc,
    decorators: decoratorsOf(model, definition, extra),
    parent: parent && model.classNames.get(parent.name),
    replaces: properties.map(({ name }) => name).filter((name) => inherited.has(name)),
    loads: classesBehind(model, definition.name),
    properties,
  };
}

function splitViewSpec(model: ClassModel, name: string, entries: readonly IncludedEntry[]): ClassSpec {
  const taken = new Set<string>();
  const properties = inGroups(entries.map((entry) => includedSpec(entry, claim(ruleProperty(entry.name), taken))));
  return {
    name: model.classNames.get(name)!,
    decorators: [new Call('View', name)],
    loads: classesBehind(model, name),
    properties,
  };
}

function checkEntity(model: ClassModel, definition: Definition, report: Report): void {
  const { name } = definition;
  if (model.tableOf(definition)) {
    if (model.fieldsOf(definition).some(({ dimension }) => dimension.primaryKey)) return;
    const fix = 'Give it one with sql such as "{CUBE}.id", or remove meta.cubeorm.';
    report.error(
      `The cube ${name} stands for an entity, but no primary key of it is a column. ${fix}`,
      placeOf(definition),
    );
  } else if (cubeNote(definition).entity !== undefined) {
    report.warn(`The cube ${name} no longer reads one table, so its class is not an @Entity.`, placeOf(definition));
  }
}

/** One TypeScript file for each cube and view of a checked model. Throws a `GeneratorError` for a broken note. */
export function generateEntities(source: Model): Output {
  const report = new Report();
  const model = new ClassModel(source, report);
  const definitions = model.index.definitions.filter(({ name }) => model.classNames.has(name));
  for (const definition of definitions) checkEntity(model, definition, report);
  report.throwErrors();

  // The groups belong to the whole model, which has no class, so the first view declares them.
  const declaresViewGroups = source.viewGroups?.length ? source.viewGroups : undefined;
  const firstView = definitions.find((definition) => model.index.isView(definition));
  if (declaresViewGroups && !firstView) report.warn('The model has view_groups but no view, so they are left out.');
  const specs = [
    ...definitions.map((one) => classSpec(model, one, one === firstView ? { declaresViewGroups } : {})),
    ...[...splitViews(model.index)].map(([name, entries]) => splitViewSpec(model, name, entries)),
  ];
  return {
    command: 'generate entities',
    files: writeClasses(specs),
    warnings: [...source.warnings, ...report.warnings],
  };
}
