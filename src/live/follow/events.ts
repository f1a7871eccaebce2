import type { FieldModel } from '../../schema/model/model.js';
import type { Interest } from './interest.js';

/** By column: the value's text, `null` for NULL, or `false` for one that was too large to record. */
export type RecordedRow = Readonly<Record<string, string | null | false>>;

/** A row of the change table, and whether each side of it meets the watcher's filter. */
export interface Change {
  readonly seq: string;
  readonly oldRow: RecordedRow | null;
  readonly newRow: RecordedRow | null;
  readonly oldMatches: boolean;
  readonly newMatches: boolean;
}

/** A `ChangeEvent` of any entity. */
export interface AnyEvent {
  readonly op: 'insert' | 'update' | 'delete';
  readonly id: unknown;
  readonly row?: Record<string, unknown>;
}

function decode(fields: readonly FieldModel[], recorded: RecordedRow): Record<string, unknown> {
  const values: Record<string, unknown> = {};
  for (const { property, column, type } of fields) {
    const text = recorded[column];
    if (text === null) values[property] = null;
    else if (typeof text === 'string') values[property] = type.decode(text);
  }
  return values;
}

function eventOf(op: AnyEvent['op'], recorded: RecordedRow, { keys, chosen }: Interest): AnyEvent {
  const key = decode(keys, recorded);
  const id = keys.length === 1 ? key[keys[0]!.property] : key;
  return chosen ? { op, id, row: decode(chosen, recorded) } : { op, id };
}

function isUsable(recorded: RecordedRow, { keys, filter }: Interest): boolean {
  return (
    keys.every(({ column }) => typeof recorded[column] === 'string') &&
    filter.every(({ field }) => Object.hasOwn(recorded, field.column))
  );
}

/** The events that a change is to a watcher, or `undefined` where the record cannot tell. */
export function eventsOf(
  { oldRow, newRow, oldMatches, newMatches }: Change,
  interest: Interest,
): AnyEvent[] | undefined {
  const sides = [oldRow, newRow].filter((side) => side !== null);
  if (sides.length === 0 || !sides.every((side) => isUsable(side, interest))) return undefined;
  try {
    if (oldRow && newRow && interest.keys.every(({ column }) => oldRow[column] === newRow[column])) {
      return oldMatches || newMatches ? [eventOf('update', newRow, interest)] : [];
    }
    // To whoever follows ids, a row whose key changed is one row gone and another come.
    return [
      ...(oldRow && oldMatches ? [eventOf('delete', oldRow, interest)] : []),
      ...(newRow && newMatches ? [eventOf('insert', newRow, interest)] : []),
    ];
  } catch {
    // It was recorded while the column had another type, so no later try would do better.
    return undefined;
  }
}
