import type { Catalog, Column } from '../shared/catalog/catalog.js';
import { findNamed, findSame, plainName } from '../shared/catalog/names.js';
import { defaultCubeName, defaultMemberName } from '../../src/schema/cube/cube-names.js';
import { snakeCase } from '../../src/ground/names.js';
import { claim } from '../shared/model/naming.js';
import type { Report } from '../shared/problems.js';
import { Call, type ClassSpec } from '../shared/typescript/class-spec.js';
import { docComment } from '../shared/typescript/doc-comment.js';
import { fieldSpec, type FieldFacts } from '../shared/typescript/field-spec.js';
import { schemaOption, typeOfColumn } from './column-type.js';
import type { Draft } from './drafts.js';
import { belongsToSpec, inverseSpec, linksOf, type Link } from './relations.js';
import { ruleOptions } from './rule-options.js';

/** A comment as a doc comment, without what would break one or make a tool act on it. */
function docOf(comment: string | undefined): string | undefined {
  if (comment === undefined) return undefined;
  const tidied = comment.replace(/[\s\p{C}]+/gu, ' ').trim();
  return docComment(comment.trim()) ?? docComment(tidied) ?? docComment(`"${tidied.replaceAll('@', '(at)')}"`);
}

/** Where a column's value comes from, if not from the insert. */
function sourceOf(column: Column, draft: Draft, isForeign: boolean): Partial<FieldFacts> {
  const { type, identity, default: text, generatedAs } = column;
  if (generatedAs !== undefined) return { generatedAsSql: generatedAs };
  const isSoleKey = draft.key.length === 1 && draft.key[0] === column.name && !isForeign;
  const isUsual = isSoleKey && ['smallint', 'integer', 'bigint', 'uuid'].includes(type);
  const isGenerated = identity !== undefined || (type === 'uuid' && text === 'gen_random_uuid()');
  if (isGenerated || text === undefined) return isGenerated === isUsual ? {} : { generated: isGenerated };
  if (type === 'boolean' && /^(?:true|false)$/.test(text)) return { default: text === 'true' };
  if (/^(?:smallint|integer)$/.test(type) && /^-?\d+$/.test(text)) return { default: Number(text) };
  const isText = /^(?:text|character varying(?:\(\d+\))?)$/.test(type) && /^'[^'\n]*'$/.test(text);
  return isText ? { default: text.slice(1, -1) } : { defaultSql: text };
}

/** A composite key follows the order of its fields. */
function inKeyOrder({ table, key }: Draft): Column[] {
  const keyColumns = key.map((name) => findNamed(table.columns, name)!);
  return table.columns.map((column) => (key.includes(column.name) ? keyColumns.shift()! : column));
}

/** Cube ignores the case of names. Gives another name for one that it would confuse with an earlier one. */
function cubeRenamer(): (usual: string, fallback?: string) => string | undefined {
  const taken = new Set<string>();
  return (usual, fallback = usual) => {
    if (taken.has(snakeCase(usual))) return claim(snakeCase(fallback), taken);
    taken.add(snakeCase(usual));
    return undefined;
  };
}

function fieldsOf(draft: Draft, links: readonly Link[], catalog: Catalog, report: Report): FieldFacts[] {
  return inKeyOrder(draft).map((column) => {
    const { type, domain, isKnown } = typeOfColumn(column, catalog);
    const { name, notNull, identity, generatedAs } = column;
    if (!isKnown) {
      const problem = `${plainName(draft.table)}.${name} has the type ${column.type}, which cubeorm does not know.`;
      report.warn(`${problem} Its values are text, unless you give its customType a codec.`);
    }
    const isForeign = links.some(({ child, rule }) => child === draft && rule.columns.includes(name));
    return {
      property: draft.properties.get(name)!,
      column: name,
      type,
      domain,
      primaryKey: draft.key.includes(name),
      nullable: !notNull,
      isGenerated: (identity ?? column.default ?? generatedAs) !== undefined,
      doc: docOf(column.comment),
      ...((draft.isMigrated || generatedAs !== undefined) && sourceOf(column, draft, isForeign)),
    };
  });
}

/** The classes of the drafts, and the ids of all in the catalog that they declare. */
export function classSpecs(
  drafts: readonly Draft[],
  catalog: Catalog,
  withCubes: boolean,
  report: Report,
): { specs: ClassSpec[]; declared: Set<string> } {
  const rules = new Map(drafts.map((draft) => [draft, ruleOptions(draft)]));
  const links = linksOf(drafts, catalog, report);
  const hasConstraint = ({ actions, parent, rule }: Link): boolean =>
    actions !== undefined && findNamed(rules.get(parent)!.declared, rule.references!.index) !== undefined;
  const declared = new Set(links.filter(hasConstraint).map(({ rule }) => rule.id));
  const renameCube = cubeRenamer();
  const specs = drafts.map((draft): ClassSpec => {
    const { table, className, isMigrated } = draft;
    const options = rules.get(draft)!;
    const enums = table.columns.flatMap((column) => (column.enum && findSame(catalog.enums, column.enum)) ?? []);
    if (isMigrated) for (const { id } of [table, ...table.columns, ...options.declared, ...enums]) declared.add(id);
    const renameMember = cubeRenamer();
    const fields = fieldsOf(draft, links, catalog, report).map((field) => {
      const name = withCubes ? renameMember(defaultMemberName(field.property, field.column)) : undefined;
      const [unique, index] = [options.unique.has(field.column), options.index.has(field.column)];
      return fieldSpec({ ...field, unique, index, cube: name === undefined ? undefined : { name } });
    });
    const entity = { schema: schemaOption(table), ...options.entity, migrate: isMigrated ? undefined : false };
    const cubeName = renameCube(defaultCubeName(table.name, className), defaultCubeName(undefined, className));
    return {
      name: className,
      doc: docOf(table.comment),
      decorators: [new Call('Entity', table.name, entity), ...(withCubes ? [new Call('Cube', cubeName)] : [])],
      properties: [
        ...fields,
        ...links.filter(({ child }) => child === draft).map((one) => belongsToSpec(one, options, hasConstraint(one))),
        ...links.filter(({ parent }) => parent === draft).map((one) => inverseSpec(one, links)),
      ],
    };
  });
  return { specs, declared };
}
