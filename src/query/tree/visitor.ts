// The ways in which a field can belong to the tree. The table in walk.ts gives each field one of them.
import type { ColumnType } from '../../schema/codecs/codec.js';
import type { EntityModel, Member, Relation } from '../../schema/model/model.js';
import type { Path } from './path.js';
import type { Node, QueryState } from './tree.js';

/** What to do on the way through one node or query. A child that is given back changed is put in a copy. */
export interface Visitor {
  node(child: Node): Node;
  /** Without this, subqueries are not entered. */
  query?(child: QueryState): QueryState;
  table?(path: Path): void;
  /** Is told all that can change the SQL, in pieces that cannot be mistaken for each other when joined. */
  mark?(piece: string): void;
}

type Field<T> = (value: T, visitor: Visitor) => T;
type Fields<T> = { readonly [Name in keyof Required<T>]: Field<Exclude<T[Name], undefined>> };

/** A field that cannot change the SQL, and holds nothing to visit. */
export const ignored = <T>(value: T): T => value;

export function word<T extends string | number | boolean>(value: T, visitor: Visitor): T {
  visitor.mark?.(typeof value === 'string' ? `${value.length}:${value}` : `${value};`);
  return value;
}

const marksOfObjects = new WeakMap<object, string>();
let objectCount = 0;

/** A part of the schema. Names would not do: two classes, or two custom types, may share one. */
export function identity<T extends EntityModel | Member | Relation | ColumnType | Path>(value: T, visitor: Visitor): T {
  if (!visitor.mark) return value;
  let mark = marksOfObjects.get(value);
  if (mark === undefined) marksOfObjects.set(value, (mark = `${objectCount++};`));
  visitor.mark(mark);
  return value;
}

export function table(path: Path, visitor: Visitor): Path {
  visitor.table?.(path);
  return identity(path, visitor);
}

export const child = <T extends Node>(value: T, visitor: Visitor): T => visitor.node(value) as T;

export const subquery: Field<QueryState> = (value, visitor) => visitor.query?.(value) ?? value;

export function list<T>(item: Field<T>): Field<readonly T[]> {
  return (items, visitor) => {
    let copy: T[] | undefined;
    for (let at = 0; at < items.length; at++) {
      visitor.mark?.(',');
      const visited = item(items[at]!, visitor);
      if (visited !== items[at]) (copy ??= [...items])[at] = visited;
    }
    return copy ?? items;
  };
}

export function record<T extends object>(fields: Fields<T>): Field<T> {
  const entries = (Object.entries(fields) as [keyof T, Field<unknown>][])
    .filter(([, visit]) => visit !== ignored)
    .map(([name, visit], at) => ({ name, visit, mark: String.fromCharCode(65 + at) }));
  return (value, visitor) => {
    let result = value;
    for (const { name, visit, mark } of entries) {
      const own = value[name];
      if (own === undefined) continue;
      visitor.mark?.(mark);
      const visited = visit(own, visitor);
      if (visited !== own) result = { ...result, [name]: visited };
    }
    visitor.mark?.(')');
    return result;
  };
}

/** A union that is tagged by `kind`. */
export function kinds<T extends { kind: string }>(byKind: {
  readonly [Kind in T['kind']]: Fields<Omit<Extract<T, { kind: Kind }>, 'kind'>>;
}): Field<T> {
  const entries = Object.entries<Fields<object>>(byKind);
  const records = new Map(entries.map(([kind, fields], at) => [kind, { visit: record(fields), mark: `(${at}` }]));
  return (value, visitor) => {
    const { visit, mark } = records.get(value.kind)!;
    visitor.mark?.(mark);
    return visit(value, visitor) as T;
  };
}
