import { quoteString } from '../../src/sql/quote.js';
import type { Catalog, Enum, Table } from '../shared/catalog/catalog.js';
import { findNamed, findSame, ident, plainName, sqlName, type Qualified } from '../shared/catalog/names.js';
import type { IsOwned } from '../shared/ddl/target.js';

/** Something of the old schema that could be something of the new one under another name. */
export interface Rename {
  /** As `--rename` takes it, such as `packs.title=name`. */
  readonly flag: string;
  /** Every way to type it. */
  readonly spellings: readonly string[];
  /** Such as "the column packs.title". */
  readonly subject: string;
  readonly newName: string;
  /** Whether the subject goes if it is not renamed, so that the user must be asked. */
  readonly isLikely: boolean;
  readonly up: readonly string[];
  readonly down: readonly string[];
}

type Container = Table | Enum;

const partsOf = (item: Container): readonly string[] =>
  'labels' in item ? item.labels : item.columns.map(({ name }) => name);

const namesOf = (item: Qualified): string[] => [plainName(item), `${item.schema}.${item.name}`];

function moveSql(kind: string, from: Qualified, to: Qualified): string[] {
  const moved = { ...from, schema: to.schema };
  return [
    ...(from.schema === to.schema ? [] : [`ALTER ${kind} ${sqlName(from)} SET SCHEMA ${ident(to.schema)}`]),
    ...(from.name === to.name ? [] : [`ALTER ${kind} ${sqlName(moved)} RENAME TO ${ident(to.name)}`]),
  ];
}

function containerRename(before: Container, after: Container, current: Catalog, isGoing: boolean): Rename {
  const [kind, noun] = 'labels' in before ? ['TYPE', 'enum'] : ['TABLE', 'table'];
  const shared = partsOf(before).filter((name) => partsOf(after).includes(name));
  const schema = findNamed(current.schemas, after.schema) ? [] : [ident(after.schema)];
  const newNames = [...namesOf(after), ...(before.schema === after.schema ? [after.name] : [])];
  return {
    flag: `${plainName(before)}=${plainName(after)}`,
    spellings: namesOf(before).flatMap((old) => newNames.map((name) => `${old}=${name}`)),
    subject: `the ${noun} ${plainName(before)}`,
    newName: plainName(after),
    // An enum under a new name loses nothing, as its columns are converted.
    isLikely: isGoing && kind === 'TABLE' && shared.length * 2 >= partsOf(before).length,
    up: [...schema.map((name) => `CREATE SCHEMA IF NOT EXISTS ${name}`), ...moveSql(kind, before, after)],
    down: [...moveSql(kind, after, before), ...schema.map((name) => `DROP SCHEMA ${name}`)],
  };
}

function partRename(owner: Container, old: string, name: string, isLikely: boolean): Rename {
  const sql = (from: string, to: string): string =>
    'labels' in owner
      ? `ALTER TYPE ${sqlName(owner)} RENAME VALUE ${quoteString(from)} TO ${quoteString(to)}`
      : `ALTER TABLE ${sqlName(owner)} RENAME COLUMN ${ident(from)} TO ${ident(to)}`;
  return {
    flag: `${plainName(owner)}.${old}=${name}`,
    spellings: namesOf(owner).flatMap((one) => [`${one}.${old}=${name}`, `${one}.${old}=${one}.${name}`]),
    subject: `the ${'labels' in owner ? 'label' : 'column'} ${plainName(owner)}.${old}`,
    newName: name,
    isLikely,
    up: [sql(old, name)],
    down: [sql(name, old)],
  };
}

/** Every rename that could be made now. Tables and enums come before their columns and labels. */
export function possibleRenames(current: Catalog, declared: Catalog, isOwned: IsOwned): Rename[] {
  const [containers, parts]: [Rename[], Rename[]] = [[], []];
  const tables = current.tables.filter(({ kind }) => kind === 'table');
  const kinds: [readonly Container[], readonly Container[]][] = [
    [tables, declared.tables],
    [current.enums, declared.enums],
  ];
  for (const [have, want] of kinds) {
    const added = want.filter((item) => !findSame(have, item));
    for (const before of have) {
      const after = findSame(want, before);
      containers.push(...added.map((item) => containerRename(before, item, current, !after && isOwned(before))));
      if (!after) continue;
      const isGoing = (name: string): boolean => {
        const column = 'columns' in before ? findNamed(before.columns, name) : undefined;
        return !partsOf(after).includes(name) && (!column || (isOwned(column) && !column.generatedAs));
      };
      for (const name of partsOf(after).filter((one) => !partsOf(before).includes(one))) {
        parts.push(...partsOf(before).map((old) => partRename(before, old, name, isGoing(old))));
      }
    }
  }
  return [...containers, ...parts];
}
