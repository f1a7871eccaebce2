import { CubeormError } from '../../ground/errors.js';

export function onlyRow<R>(rows: readonly R[]): R {
  if (rows.length === 1) return rows[0]!;
  if (rows.length === 0) throw new CubeormError('no_rows', 'one() found no row. Use first() where there may be none.');
  throw new CubeormError('too_many_rows', 'one() found more than one row. Narrow the query, or use first() or all().');
}
