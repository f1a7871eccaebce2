import { CubeormError } from '../../ground/errors.js';
import { isPlainObject } from '../../ground/plain-object.js';
import { unknownProperty } from '../../query/builder/refs.js';
import { encodeValue } from '../../schema/codecs/codec.js';
import type { EntityModel, FieldModel } from '../../schema/model/model.js';
import type { Needs } from '../record/install.js';
import { MAX_VALUE_BYTES } from '../record/storage-sql.js';
import type { AnyWatchOptions } from './watch-types.js';

/** A field that must have a value, given in Postgres's text form. */
export interface Equality {
  readonly field: FieldModel;
  readonly text: string | null;
}

/** The rows and fields that a watcher follows. */
export interface Interest extends Needs {
  readonly keys: readonly FieldModel[];
  readonly filter: readonly Equality[];
  readonly chosen: readonly FieldModel[] | undefined;
}

function fieldNamed(entity: EntityModel, name: string): FieldModel {
  const member = entity.members.get(name);
  if (member?.kind === 'field') return member;
  const known = entity.fields.map((field) => field.property);
  throw unknownProperty(entity, name, 'field', known);
}

function equality(field: FieldModel, value: unknown): Equality {
  const text = value === null && !field.primaryKey ? null : encodeValue(field.type, value, field.label);
  if (text === null || Buffer.byteLength(text) <= MAX_VALUE_BYTES) return { field, text };
  throw new CubeormError('invalid_value', `watch cannot match ${field.label} to a value over 64 KiB. Match a hash.`);
}

function keyFilter(entity: EntityModel, keys: readonly FieldModel[], id: unknown): Equality[] {
  if (keys.length === 1) return [equality(keys[0]!, id)];
  if (isPlainObject(id)) return keys.map((key) => equality(key, id[key.property]));
  const example = `{ ${keys.map(({ property }) => property).join(', ')} }`;
  throw new CubeormError('invalid_value', `${entity.name} has a composite key. Pass it as ${example}.`);
}

/** Checks the options against the entity. An `id` or a value that is `undefined` is an error, never "all rows". */
export function interestOf(entity: EntityModel, options: AnyWatchOptions): Interest {
  const keys = entity.fields.filter((field) => field.primaryKey);
  const filter = [
    ...('id' in options ? keyFilter(entity, keys, options.id) : []),
    ...Object.entries(options.where ?? {}).map(([name, value]) => equality(fieldNamed(entity, name), value)),
  ];
  const chosen = options.fields?.length ? options.fields.map((name) => fieldNamed(entity, name)) : undefined;
  const recorded = [...keys, ...filter.map(({ field }) => field), ...(chosen ?? [])];
  return { entity, keys, filter, chosen, recorded, retention: options.retention };
}
