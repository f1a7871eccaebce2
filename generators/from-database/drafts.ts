import type { Column, Table } from '../shared/catalog/catalog.js';
import { DEFAULT_SCHEMA, findNamed, plainName } from '../shared/catalog/names.js';
import { camelCase } from '../../src/ground/names.js';
import { claim, isClassName, isPropertyName } from '../shared/model/naming.js';
import type { Report } from '../shared/problems.js';

/** A table that gets a class, with its names chosen. */
export interface Draft {
  readonly table: Table;
  readonly className: string;
  /** The columns that get `@Id`, in order. */
  readonly key: readonly string[];
  /** Whether migrations are to look after it. */
  readonly isMigrated: boolean;
  /** By column. */
  readonly properties: ReadonlyMap<string, string>;
  /** The properties so far, to which relations add theirs. */
  readonly taken: Set<string>;
}

/** Any name as a property in camelCase. */
export function propertyFor(name: string): string {
  const words = name.replace(/[^\p{L}\p{Nd}]+/gu, '_').replace(/^_|_$/g, '');
  const property = camelCase(words).replace(/^(?=\p{Nd}|$)/u, '_');
  return isPropertyName(property) ? property : `${property}_`;
}

function classNameFor(name: string): string {
  const pascal = propertyFor(name).replace(/^./u, (letter) => letter.toUpperCase());
  return isClassName(pascal) ? pascal : `${pascal}Table`;
}

/** For a table without a primary key, or a view: a key that serves as one. */
function standInKey({ rules, columns }: Table): readonly string[] | undefined {
  const isFilled = (name: string | null): boolean => name !== null && findNamed<Column>(columns, name)!.notNull;
  const unique = rules.find(({ kind, columns: key, definition }) => {
    return kind.startsWith('unique') && key.every(isFilled) && !definition.includes(' WHERE ');
  });
  const id = columns.find(({ name }) => name.toLowerCase() === 'id');
  return (unique?.columns as string[] | undefined) ?? (id && [id.name]);
}

function keyOf(table: Table, report: Report): readonly string[] | undefined {
  const primary = table.rules.find(({ kind }) => kind === 'primary key');
  if (primary) return primary.columns as string[];
  const key = standInKey(table);
  const problem = `The ${table.kind} ${plainName(table)} has no primary key`;
  if (key) report.warn(`${problem}. Its class takes ${key.join(' and ')} for one, and migrations leave it alone.`);
  else report.warn(`${problem}, so it gets no class. Write one with an @Id and { migrate: false }, if you need it.`);
  return key;
}

/** Chooses the tables that get a class, and names the classes and their fields. */
export function draftClasses(tables: readonly Table[], report: Report): Draft[] {
  const classNames = new Set<string>();
  // The default schema comes first, to get the plain names.
  const wanted = tables
    .filter(({ kind }) => kind !== 'partition')
    .sort((a, b) => Number(b.schema === DEFAULT_SCHEMA) - Number(a.schema === DEFAULT_SCHEMA));
  return wanted.flatMap((table) => {
    const key = keyOf(table, report);
    if (!key) return [];
    const hasTwin = wanted.some((other) => other.schema !== table.schema && other.name === table.name);
    const name = hasTwin && table.schema !== DEFAULT_SCHEMA ? `${table.schema}_${table.name}` : table.name;
    const taken = new Set<string>();
    return {
      table,
      className: claim(classNameFor(name), classNames),
      key,
      isMigrated: table.kind === 'table' && table.rules.some(({ kind }) => kind === 'primary key'),
      properties: new Map(table.columns.map((column) => [column.name, claim(propertyFor(column.name), taken)])),
      taken,
    };
  });
}
