import { invalidQuery } from '../../ground/errors.js';
import { fragmentNode } from '../../query/builder/operands.js';
import { callWithRefs } from '../../query/builder/refs.js';
import { memberNode, node } from '../../query/tree/nodes.js';
import { Path } from '../../query/tree/path.js';
import type { Node } from '../../query/tree/tree.js';
import { ownDeclarations } from '../../schema/decorators/declarations.js';
import type { EntityModel, FieldModel } from '../../schema/model/model.js';
import { isSql, type Sql } from '../../sql/fragment.js';
import { formatParameter } from '../../sql/parameter.js';
import { enclose } from '../../sql/quote.js';
import { toAssignments, versionGiven, withNextVersion, writableField, type Assignments } from './assignments.js';
import { keepingJsonNull } from './stored-json.js';

export interface ConflictOptions {
  readonly on?: readonly string[] | undefined;
  readonly update?: readonly string[] | ((stored: never, incoming: never) => unknown) | undefined;
}

/** A conflict on one key, with its names checked. */
export interface KeyConflict {
  readonly on: readonly FieldModel[];
  /** The condition of the key's index, if that is partial. */
  readonly indexCondition: string | undefined;
  /** Stands for the row that could not be inserted. */
  readonly incoming: Path;
  /** Empty for DO NOTHING. */
  readonly set: Assignments;
}

export type OnConflict = 'ignore' | KeyConflict;

/** Postgres picks the index while it plans, when it may not know a parameter. So the entity's values become literals. */
export function inlined({ strings, values }: Sql): string {
  const literals = values.map((value, index) => {
    const text = formatParameter(value, index + 1);
    if (text === null) return 'NULL';
    if (typeof value === 'bigint' || Number.isFinite(value)) return `(${text})`;
    return ` E'${text.replace(/['\\]/g, '$&$&')}'`;
  });
  return enclose(strings.map((text, index) => text + (literals[index] ?? '')).join(''));
}

/** ON CONFLICT finds a partial index only by its condition. A full index on the same fields is found all the same. */
function indexConditionOf(entity: EntityModel, keys: readonly FieldModel[]): string | undefined {
  const conditions = (ownDeclarations(entity.class).table?.indexes ?? []).flatMap(({ on, unique, where }) => {
    const names = [on].flat();
    const isOnKeys = names.length === keys.length && keys.every(({ property }) => names.includes(property));
    return unique && isOnKeys && isSql(where) ? [inlined(where)] : [];
  });
  return conditions.join(' AND ') || undefined;
}

/** How the new rows give a field. If only some do, a condition tells whether the current one does. */
export type Given = 'value' | 'expression' | Sql;

export function givenBy(assignments: Assignments): Map<FieldModel, Given> {
  return new Map([...assignments].map(([field, { kind }]) => [field, kind === 'value' ? 'value' : 'expression']));
}

function overwrite(root: Path, incoming: Path, field: FieldModel, given: Given): Node {
  if (given === 'expression') return memberNode(incoming, field);
  const value = keepingJsonNull(root, field, memberNode(incoming, field));
  if (given === 'value') return value;
  const operands = [fragmentNode(given), value, memberNode(root, field)];
  return node({ kind: 'fragment', strings: ['CASE WHEN ', ' THEN ', ' ELSE ', ' END'], operands }, field.type);
}

/** `given` has the fields that any row gives. */
export function resolveConflict(
  root: Path,
  { on, update }: ConflictOptions,
  given: ReadonlyMap<FieldModel, Given>,
): KeyConflict {
  const { entity } = root;
  const fieldsOf = (names: readonly string[]): FieldModel[] => names.map((name) => writableField(entity, name));
  const keys = on ? fieldsOf(on) : entity.fields.filter((field) => field.primaryKey);
  if (keys.length === 0) throw invalidQuery('The `on` of a conflict needs at least one field.');
  if (entity.version && given.has(entity.version)) throw versionGiven(entity.version);
  const incoming = callWithRefs(root, () => Path.freeRootOf(entity), 'update') as Path;
  const target = { on: keys, indexCondition: indexConditionOf(entity, keys), incoming };
  let set: Assignments;
  if (typeof update === 'function') {
    set = toAssignments(root, (stored: never) => callWithRefs(incoming, (row: never) => update(stored, row), 'update'));
  } else {
    const listed = update
      ? fieldsOf(update)
      : [...given.keys()].filter((field) => !keys.includes(field) && !field.primaryKey);
    if (entity.version && listed.includes(entity.version)) throw versionGiven(entity.version);
    const overwritten = listed.filter((field) => given.has(field));
    set = new Map(overwritten.map((field) => [field, overwrite(root, incoming, field, given.get(field)!)]));
  }
  if (set.size > 0) return { ...target, set: withNextVersion(root, set) };
  if (typeof update === 'function' || update?.length === 0) return { ...target, set };
  // These rows happen to give nothing to set. The stored ones must still be touched to be counted and returned.
  return { ...target, set: new Map([[keys[0]!, memberNode(root, keys[0]!)]]) };
}
