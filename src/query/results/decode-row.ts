import { CubeormError, kindOf } from '../../ground/errors.js';
import { memoized } from '../../ground/memoized.js';
import type { EntityModel } from '../../schema/model/model.js';
import { modelOf } from '../../schema/model/resolve-entity.js';
import type { EntityClass, Row } from '../../schema/row.js';
import { Path } from '../tree/path.js';
import { rowReader, type RowReader } from './row-reader.js';

const readerOf = memoized((model: EntityModel): RowReader => {
  const { fields } = model;
  const columns = fields.map(({ label, type }) => ({ label, decode: type.decode }));
  return rowReader({ kind: 'instance', path: Path.rootOf(model), members: fields, column: 0 }, columns);
});

/**
 * Makes an instance from a row that came by another way, such as logical replication: by column name, each value in
 * Postgres's text form. It reads as `Repo` does, but sets no `@Dimension`, since only a query computes those.
 */
export function decodeRow<E extends object>(
  entity: EntityClass<E>,
  columns: Readonly<Record<string, string | null | undefined>>,
): Row<E> {
  const model = modelOf(entity);
  const { fields } = model;
  if (!model.table) throw new CubeormError('invalid_entity', `${model.name} has no columns to decode. Use an @Entity.`);
  const texts = fields.map(({ column, label }) => {
    const text = columns?.[column];
    if (text === null || typeof text === 'string') return text;
    const message = `${label} needs the column "${column}" as Postgres's text or null; got ${kindOf(text)}.`;
    throw new CubeormError('unreadable_value', message);
  });
  return readerOf(model)(texts) as Row<E>;
}
