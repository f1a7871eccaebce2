import { quoteString } from '../../../src/sql/quote.js';
import type { Catalog, Enum } from '../catalog/catalog.js';
import { findSame, freeName, ident, sqlName } from '../catalog/names.js';
import type { Change } from './change.js';
import { createEnumSql } from './ddl.js';

/** The changes to enums, by when they must run. */
export interface EnumChanges {
  readonly addLabels: Change[];
  readonly create: Change[];
  readonly drop: Change[];
  /** The enums that are made anew, so that their columns must be converted. */
  readonly replaced: Enum[];
}

function addLabels(before: Enum, after: Enum): Change[] {
  return after.labels.flatMap((label, index) => {
    if (before.labels.includes(label)) return [];
    const next = after.labels.slice(index).find((later) => before.labels.includes(later));
    const place = next === undefined ? '' : ` BEFORE ${quoteString(next)}`;
    return {
      sql: `ALTER TYPE ${sqlName(after)} ADD VALUE ${quoteString(label)}${place}`,
      difference: `The enum ${sqlName(after)} lacks ${quoteString(label)}`,
    };
  });
}

/** Postgres can add labels to an enum. To remove or reorder them, the type is replaced. */
export function enumChanges(from: Catalog, to: Catalog): EnumChanges {
  const changes: EnumChanges = { addLabels: [], create: [], drop: [], replaced: [] };
  for (const after of to.enums) {
    const before = findSame(from.enums, after);
    const kept = after.labels.filter((label) => before?.labels.includes(label));
    if (!before)
      changes.create.push({ sql: createEnumSql(after), difference: `The enum ${sqlName(after)} is missing` });
    else if (before.labels.every((label, index) => label === kept[index])) {
      changes.addLabels.push(...addLabels(before, after));
    } else {
      const others = [...from.enums, ...from.tables, ...to.enums, ...to.tables];
      const name = freeName(`${before.name}_old`, (name) => findSame(others, { ...before, name }) !== undefined);
      const difference = `The enum ${sqlName(after)} has the labels ${before.labels.map(quoteString).join(', ')}`;
      changes.create.push({ sql: `ALTER TYPE ${sqlName(before)} RENAME TO ${ident(name)}`, difference });
      changes.create.push({ sql: createEnumSql(after), difference });
      changes.drop.push({ sql: `DROP TYPE ${sqlName({ ...before, name })}`, difference });
      changes.replaced.push(after);
    }
  }
  for (const before of from.enums.filter((type) => !findSame(to.enums, type))) {
    const difference = `No entity uses the enum ${sqlName(before)}`;
    changes.drop.push({ sql: `DROP TYPE ${sqlName(before)}`, difference, isOptional: true });
  }
  return changes;
}
