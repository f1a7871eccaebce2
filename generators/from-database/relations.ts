import { isSameRule, type Catalog, type Rule } from '../shared/catalog/catalog.js';
import { findNamed, findSame, plainName } from '../shared/catalog/names.js';
import { isCovered } from '../shared/ddl/foreign-key-index.js';
import { claim } from '../shared/model/naming.js';
import type { Report } from '../shared/problems.js';
import { Call, type Code, type PropertySpec } from '../shared/typescript/class-spec.js';
import { typeOfColumn } from './column-type.js';
import { propertyFor, type Draft } from './drafts.js';
import type { RuleOptions } from './rule-options.js';

/** A foreign key between two tables that have classes. */
export interface Link {
  readonly rule: Rule;
  readonly child: Draft;
  readonly parent: Draft;
  /** The property of its `@BelongsTo`. */
  readonly property: string;
  /** Absent where no option can say all that the constraint does. */
  readonly actions?: { readonly onDelete?: string; readonly onUpdate?: string };
}

const ACTION = '(RESTRICT|CASCADE|SET NULL|SET DEFAULT)';
const ENDING = new RegExp(String.raw`[^ ]\((?:"[^"]*"|[^"()])+\)(?: ON UPDATE ${ACTION})?(?: ON DELETE ${ACTION})?$`);

const isOptional = ({ table, key }: Draft, name: string | null): boolean =>
  !findNamed(table.columns, name!)!.notNull && !key.includes(name!);

function actionsOf(rule: Rule, child: Draft, parent: Draft): Link['actions'] {
  const [matched, onUpdate, onDelete] = ENDING.exec(rule.definition) ?? [];
  const cannotWork = [onUpdate, onDelete].includes('SET NULL') && !rule.columns.every((one) => isOptional(child, one));
  if (!matched || cannotWork || !child.isMigrated || !parent.isMigrated) return undefined;
  return { onDelete: onDelete?.toLowerCase(), onUpdate: onUpdate?.toLowerCase() };
}

/** The foreign keys that become relations. */
export function linksOf(drafts: readonly Draft[], catalog: Catalog, report: Report): Link[] {
  const familyOf = ({ table }: Draft, name: string | null): string =>
    typeOfColumn(findNamed(table.columns, name!)!, catalog).type.family;
  return drafts.flatMap((child) =>
    child.table.rules.flatMap((rule, index, rules) => {
      const { references, columns } = rule;
      const parent = references && drafts.find(({ table }) => findSame([table], references));
      if (!parent || rules.findIndex((other) => isSameRule(rule, other)) < index) return [];
      if (columns.some((name, at) => familyOf(child, name) !== familyOf(parent, references.columns[at]!))) {
        const problem = `The foreign key ${rule.name} of ${plainName(child.table)} joins columns of different types`;
        return report.warn(`${problem}, so it gets no relation. Give both the same type, and add a @BelongsTo.`) ?? [];
      }
      const stem = columns.length === 1 ? /^(.+)Id$/.exec(child.properties.get(columns[0]!)!)?.[1] : undefined;
      const choices = [stem, parent.className, `${parent.className}Row`].flatMap((one) =>
        one ? propertyFor(one) : [],
      );
      const property = claim(choices.find((one) => !child.taken.has(one)) ?? choices[0]!, child.taken);
      return { rule, child, parent, property, actions: actionsOf(rule, child, parent) };
    }),
  );
}

function relationSpec(name: string, decorator: string, target: Draft, options: object, suffix: string): PropertySpec {
  const thunk: Code = (scope) => `() => ${scope.class(target.className)}`;
  return {
    name,
    decorator: new Call(decorator, thunk, options),
    type: (scope) => `${scope.type('Related')}<${scope.class(target.className)}${suffix}>`,
    isOptional: true,
    group: 'relation',
  };
}

function keyOptions({ rule, child, parent }: Link): { foreignKey: string | string[]; references?: string | string[] } {
  const namesOf = ({ properties }: Draft, columns: readonly (string | null)[]): string | string[] =>
    columns.length === 1 ? properties.get(columns[0]!)! : columns.map((name) => properties.get(name!)!);
  const referenced = rule.references!.columns;
  const isPrimary = referenced.join('\0') === parent.key.join('\0');
  return { foreignKey: namesOf(child, rule.columns), references: isPrimary ? undefined : namesOf(parent, referenced) };
}

/** The `@BelongsTo` of a link. */
export function belongsToSpec(link: Link, { keys }: RuleOptions, hasConstraint: boolean): PropertySpec {
  const { rule, child, parent, property } = link;
  const { foreignKey, references } = keyOptions(link);
  const options = {
    foreignKey: foreignKey === `${property}Id` ? undefined : foreignKey,
    references,
    ...(hasConstraint ? link.actions : child.isMigrated && parent.isMigrated && { constraint: false }),
    index: !child.isMigrated || isCovered(rule.columns, keys) ? undefined : false,
  };
  const suffix = rule.columns.some((name) => isOptional(child, name)) ? ' | null' : '';
  return relationSpec(property, 'BelongsTo', parent, options, suffix);
}

/** The `@HasMany` or `@HasOne` of a link. */
export function inverseSpec(link: Link, links: readonly Link[]): PropertySpec {
  const { rule, child, parent } = link;
  const hasTwin = links.some((other) => other !== link && other.child === child && other.parent === parent);
  const wanted = hasTwin || child === parent ? `${child.className}_by_${link.property}` : child.className;
  const isOne = child.table.rules.some(({ kind, columns, definition }) => {
    const isUnique = /^(?:primary|unique)/.test(kind) && !definition.includes(' WHERE ');
    return isUnique && columns.every((name) => rule.columns.includes(name));
  });
  const name = claim(propertyFor(wanted), parent.taken);
  const options = hasTwin ? keyOptions(link) : {};
  return relationSpec(name, isOne ? 'HasOne' : 'HasMany', child, options, isOne ? ' | null' : '[]');
}
