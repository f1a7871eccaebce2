import type { CallOptions } from '../../connection/options.js';
import type { Runner } from '../../connection/snapshot.js';
import type { Fields, Statement } from '../../connection/statement.js';
import type { RowReader } from '../../query/results/row-reader.js';
import { isSliced } from '../../query/tree/state.js';
import type { Preloading, QueryState } from '../../query/tree/tree.js';
import { isToMany, type DirectRelation, type EntityModel } from '../../schema/model/model.js';
import type { BoundStatement } from '../compile/cached-statement.js';
import { isByList, preloadStatement } from './preload-statement.js';

export interface PreloadRunner extends Runner {
  /** Told of each key of a required relation that no row has. */
  readonly onAbsent?: (owner: EntityModel, relation: DirectRelation, key: string) => void;
}

/** A result beside the text that it was read from. Keys are taken from the text, as a Date drops microseconds. */
export interface Loaded {
  readonly row: unknown;
  readonly fields: Fields;
}

const toLoaded = (row: unknown, fields: Fields): Loaded => ({ row, fields: fields.slice() });

/** The same statement, with each row passed through `change` as it is read. */
function changingRows<S extends Statement>(statement: S, change: (row: unknown, fields: Fields) => unknown): S {
  const wrap =
    (read: RowReader): RowReader =>
    (fields) =>
      change(read(fields), fields);
  const { read, readerFor } = statement;
  return { ...statement, read: read && wrap(read), readerFor: readerFor && ((columns) => wrap(readerFor(columns))) };
}

/** The same statement, giving each row as a `Loaded`. */
export function keepingFields<S extends Statement>(statement: S): S {
  return changingRows(statement, toLoaded);
}

/** The distinct keys of some parents. */
interface Keys {
  /** An array for each field of the key. */
  readonly columns: string[][];
  readonly positions: ReadonlyMap<string, number>;
  /** For each parent the position of its key, or -1 where that is NULL. */
  readonly ofParents: readonly number[];
}

function distinctKeys(parents: readonly Loaded[], keyColumns: readonly number[]): Keys {
  const columns = keyColumns.map((): string[] => []);
  const positions = new Map<string, number>();
  const ofParents = parents.map(({ fields }) => {
    const parts = keyColumns.map((column) => fields[column]);
    if (parts.includes(null)) return -1;
    const key = parts.length === 1 ? parts[0]! : parts.join('\0');
    if (!positions.has(key)) {
      positions.set(key, positions.size);
      parts.forEach((part, index) => columns[index]!.push(part!));
    }
    return positions.get(key)!;
  });
  return { columns, positions, ofParents };
}

function isRequired(relation: Preloading['relation'], query: QueryState): relation is DirectRelation {
  const maySkipRows = query.where !== undefined || query.lock !== undefined || isSliced(query);
  return relation.kind === 'belongsTo' && !maySkipRows && relation.keys.every(({ own }) => !own.nullable);
}

/** The children of each key, by the key's position, with their own preloads set. */
async function loadChildren(
  session: PreloadRunner,
  { relation, query }: Preloading,
  keys: Keys,
  call: CallOptions | undefined,
  isLast: boolean,
): Promise<unknown[][]> {
  const statement = preloadStatement(relation, query, keys.columns);
  const { parentColumn } = statement;
  const [byList, hasPreloads] = [isByList(relation, query), query.preloads.length > 0];
  const groups = keys.columns[0]!.map((): unknown[] => []);
  // Siblings mostly come together, and need no second look-up.
  let lastTag: unknown;
  let group: unknown[];
  const addToGroup = (row: unknown, fields: Fields): Loaded | undefined => {
    // A whole number that came in binary has the same digits as its text.
    const tag: unknown = fields[parentColumn ?? fields.length - 1];
    if (tag !== lastTag) group = groups[byList ? keys.positions.get(String(tag))! : Number(tag) - 1]!;
    lastTag = tag;
    group.push(row);
    return hasPreloads ? toLoaded(row, fields) : undefined;
  };
  const { rows } = await session.run(changingRows(statement, addToGroup), call, isLast && !hasPreloads);
  if (hasPreloads) await preload(session, query, statement, rows as Loaded[], call, isLast);
  return groups;
}

/** Sets the preloaded relations of `parents`, with one statement for each relation. With `isLast`, the read ends here. */
export async function preload(
  session: PreloadRunner,
  state: QueryState,
  statement: BoundStatement,
  parents: readonly Loaded[],
  call?: CallOptions,
  isLast = true,
): Promise<void> {
  for (const [index, wanted] of state.preloads.entries()) {
    const keys = distinctKeys(parents, statement.preloadKeys![index]!);
    const endsRead = isLast && index === state.preloads.length - 1;
    const groups = keys.positions.size > 0 ? await loadChildren(session, wanted, keys, call, endsRead) : [];
    const { relation, query } = wanted;
    if (session.onAbsent && isRequired(relation, query)) {
      for (const [key, at] of keys.positions)
        if (groups[at]!.length === 0) session.onAbsent(state.root.entity, relation, key);
    }
    const [{ property }, toMany] = [relation, isToMany(relation)];
    parents.forEach(({ row }, at) => {
      const group = groups[keys.ofParents[at]!] ?? [];
      (row as Record<string, unknown>)[property] = toMany ? group.slice() : (group[0] ?? null);
    });
  }
}
