import type { CallOptions } from '../connection/options.js';
import type { Session } from '../connection/session.js';
import type { Fields, Statement } from '../connection/statement.js';
import type { RowReader } from '../query/row-reader.js';
import type { QueryState } from '../query/state.js';
import { isToMany } from '../schema/model.js';
import type { BoundPlan } from './plan.js';
import { isByList, preloadPlan } from './preload-plan.js';

/** A result beside the text that it was read from. Keys are taken from the text, as a Date drops microseconds. */
export interface Loaded {
  readonly row: unknown;
  readonly fields: Fields;
}

/** The same statement, giving each row as a `Loaded`. */
export function keepingFields<S extends Statement>(statement: S): S {
  const keep =
    (read: RowReader): RowReader =>
    (fields): Loaded => ({ row: read(fields), fields });
  const { read, readerFor } = statement;
  return { ...statement, read: read && keep(read), readerFor: readerFor && ((columns) => keep(readerFor(columns))) };
}

/** Each distinct key once, and for each parent the position of its key, or -1 where that is NULL. */
function distinctKeys(
  parents: readonly Loaded[],
  columns: readonly number[],
): { keyColumns: string[][]; positions: number[]; seen: ReadonlyMap<string, number> } {
  const keyColumns = columns.map((): string[] => []);
  const seen = new Map<string, number>();
  const positions = parents.map(({ fields }) => {
    const parts = columns.map((column) => fields[column]);
    if (parts.includes(null)) return -1;
    const key = parts.join('\0');
    if (!seen.has(key)) {
      seen.set(key, seen.size);
      parts.forEach((part, index) => keyColumns[index]!.push(part!));
    }
    return seen.get(key)!;
  });
  return { keyColumns, positions, seen };
}

/** Sets the preloaded relations of `parents`, with one statement for each relation. */
export async function preload(
  session: Session,
  state: QueryState,
  plan: BoundPlan,
  parents: readonly Loaded[],
  call?: CallOptions,
): Promise<void> {
  for (const [index, { relation, query }] of state.preloads.entries()) {
    const { keyColumns, positions, seen } = distinctKeys(parents, plan.preloadKeys![index]!);
    const groups = keyColumns[0]!.map((): unknown[] => []);
    if (groups.length > 0) {
      const children = await load(session, query, preloadPlan(state, relation, query, keyColumns), call);
      const byList = isByList(relation, query);
      for (const { row, fields } of children) {
        const tag = fields[fields.length - 1]!;
        groups[byList ? seen.get(tag)! : Number(tag) - 1]!.push(row);
      }
    }
    const toMany = isToMany(relation);
    parents.forEach(({ row }, at) => {
      const group = groups[positions[at]!] ?? [];
      (row as Record<string, unknown>)[relation.property] = toMany ? group.slice() : (group[0] ?? null);
    });
  }
}

/** Runs a query's plan, and then its preloads. */
export async function load(
  session: Session,
  state: QueryState,
  plan: BoundPlan,
  call?: CallOptions,
): Promise<Loaded[]> {
  const loaded = (await session.run(keepingFields(plan), call)).rows as Loaded[];
  await preload(session, state, plan, loaded, call);
  return loaded;
}
