import { unsupportedQuery } from '../../ground/errors.js';
import type { Node } from '../../query/tree/tree.js';
import type { ColumnType } from '../../schema/codecs/codec.js';
import { sourcesOf } from '../../schema/cube/views.js';

/**
 * The type of a view's minimum or maximum that Cube sends as text. It is of a time or of text, and only the class
 * behind the view says which. Gives `undefined` for any other column.
 */
export function typeOfViewExtreme(column: Node): ColumnType | undefined {
  if (column.kind !== 'member' || column.path.entity.cube?.kind !== 'view') return undefined;
  const { member, path } = column;
  if (member.kind !== 'measure' || (member.measureType !== 'min' && member.measureType !== 'max')) return undefined;
  const types = new Set(
    sourcesOf(path.entity, member).map(({ target }) => (target && 'kind' in target ? target.type : undefined)),
  );
  const [type] = types;
  if (type && types.size === 1) return type;
  throw unsupportedQuery(`${member.label} is no number in Cube. Declare it as @Measure('time') or @Measure('string').`);
}
