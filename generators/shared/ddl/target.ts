import { isSameRule, type Catalog, type Column, type Made, type Rule, type Table } from '../catalog/catalog.js';
import { findNamed, findSame, freeName, type Qualified } from '../catalog/names.js';

/** Whether a generated migration made it, so that it goes when no entity asks for it. */
export type IsOwned = (made: Made) => boolean;

/** What an entity cannot say of a column stays as it is. */
function mergeColumn(declared: Column, current: Column | undefined): Column {
  if (!current) return declared;
  const keepsCollation = /^(?:text|character|citext)/.test(declared.type) || declared.type === current.type;
  return {
    ...declared,
    identity: declared.identity && (current.identity ?? declared.identity),
    collation: keepsCollation ? current.collation : undefined,
    isVirtual: current.isVirtual,
  };
}

const hasSameColumns = (a: Rule, b: Rule): boolean => a.columns.join('\0') === b.columns.join('\0');

/** An entity cannot say that its key is deferrable, or includes other columns. */
function isSameKey(a: Rule, b: Rule): boolean {
  return a.kind === 'primary key' && b.kind === a.kind && hasSameColumns(a, b);
}

/** Of two foreign keys between the same columns, the stricter would overrule the one that the entity declares. */
function isSameLink(a: Rule, b: Rule): boolean {
  return !!a.references && !!b.references && !!findSame([a.references], b.references) && hasSameColumns(a, b);
}

function mergeTable(declared: Table, current: Table, isOwned: IsOwned): Table {
  const columns = [
    ...declared.columns.map((column) => mergeColumn(column, findNamed(current.columns, column.name))),
    ...current.columns.filter((column) => !isOwned(column) && !findNamed(declared.columns, column.name)),
  ];
  const unclaimed = new Set(current.rules);
  const claim = (rule: Rule): Rule => {
    const alike = [...unclaimed].filter((other) => isSameRule(rule, other) || isSameKey(rule, other));
    const same = findNamed(alike, rule.name) ?? alike[0];
    // Postgres cannot index a partitioned table concurrently.
    if (!same) return current.partitionBy ? { ...rule, concurrently: false } : rule;
    unclaimed.delete(same);
    return {
      ...same,
      concurrently: rule.concurrently && !current.partitionBy,
      name: rule.isNamed ? rule.name : same.name,
      isNamed: true,
    };
  };
  const rules = declared.rules.toSorted((a, b) => Number(!!b.isNamed) - Number(!!a.isNamed)).map(claim);
  const added = rules.filter((rule) => !current.rules.some((other) => isSameRule(rule, other)));
  const isReplaced = (rule: Rule): boolean =>
    rule.kind === 'primary key' ||
    findNamed(declared.rules, rule.name)?.isNamed === true ||
    added.some((other) => isSameLink(rule, other));
  const others = [...unclaimed].filter(
    (rule) => !isOwned(rule) && !isReplaced(rule) && rule.uses.every((name) => findNamed(columns, name)),
  );
  return { ...current, columns, rules: [...rules, ...others.map((rule) => ({ ...rule, isNamed: true }))] };
}

/** A rule keeps its name when its column is renamed, so the name that Postgres chose for a new one may be taken. */
function withFreeNames(tables: readonly Table[], declared: Catalog): Table[] {
  const isNew = (table: Table, rule: Rule): boolean => !rule.isNamed && !!findSame(declared.tables, table);
  const keyOf = ({ schema }: Table, name: string): string => `${schema}\0${name}`;
  const taken = new Set(
    tables.flatMap((table) => {
      return [table, ...table.rules.filter((rule) => !isNew(table, rule))].map(({ name }) => keyOf(table, name));
    }),
  );
  const rename = (table: Table, rule: Rule): Rule => {
    const name = freeName(rule.name, (wanted) => taken.has(keyOf(table, wanted)));
    taken.add(keyOf(table, name));
    return { ...rule, name };
  };
  return tables.map((table) => ({
    ...table,
    rules: table.rules.map((rule) => (isNew(table, rule) ? rename(table, rule) : rule)),
  }));
}

/** The schema to arrive at: what the entities declare, and all else that no generated migration made. */
export function targetOf(current: Catalog, declared: Catalog, isOwned: IsOwned): Catalog {
  const othersOf = <T extends Made & Qualified>(have: readonly T[], want: readonly T[]): T[] =>
    have.filter((item) => !isOwned(item) && !findSame(want, item));
  const union = <T extends Made>(have: readonly T[], want: readonly T[]): T[] => [
    ...want,
    ...have.filter((item) => !isOwned(item) && !findNamed(want, item.name)),
  ];
  const tables = declared.tables.map((table) => {
    const existing = findSame(current.tables, table);
    return existing ? mergeTable(table, existing, isOwned) : table;
  });
  return {
    schemas: union(current.schemas, declared.schemas),
    extensions: union(current.extensions, declared.extensions),
    enums: [...declared.enums, ...othersOf(current.enums, declared.enums)],
    tables: withFreeNames([...tables, ...othersOf(current.tables, declared.tables)], declared),
  };
}
