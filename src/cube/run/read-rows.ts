import type { Fields, ResultColumn } from '../../connection/statement.js';
import { describe, isNeverNull, type Node } from '../../query/tree/nodes.js';
import { rowReader, type RowReader } from '../../query/results/row-reader.js';
import { isTemporal, unreadable } from '../../schema/codecs/codec.js';
import { columnType } from '../../schema/codecs/column-types.js';
import { CubeormError, unsupportedQuery } from '../../ground/errors.js';
import { plainDecimal } from '../plan/values.js';
import type { CubeSelect } from '../plan/planner.js';

const [BOOL, TEXT, FLOAT8] = [16, 25, 701];

function exactBigint(text: string): bigint {
  if (Number.isSafeInteger(Number(text))) return BigInt(Number(text));
  throw unreadable(
    'exact: Cube sends numbers as float8',
    "Model it as a 'string' dimension, or run the query on Repo.",
  );
}

function decoderOf(column: Node, { dataTypeID }: ResultColumn): (text: string) => unknown {
  const { type } = column;
  if (!type) {
    if (dataTypeID === BOOL || dataTypeID === TEXT) return columnType(dataTypeID === BOOL ? 'boolean' : 'text').decode;
    throw unsupportedQuery(
      "Cube has fewer types than Postgres, so a selected fragment that is not text or boolean needs its type: typed('integer', sql`…`).",
    );
  }
  if (type.family === 'date') return (text) => text.slice(0, 10);
  if (dataTypeID !== FLOAT8) return type.decode;
  return type.family === 'bigint' ? exactBigint : type.family === 'decimal' ? plainDecimal : type.decode;
}

/** Reads Cube's few wire types as the types that the query has on Postgres. */
export function cubeReader(
  { selection: { layout, columns }, positions }: Pick<CubeSelect, 'selection' | 'positions'>,
  described: readonly ResultColumn[],
): RowReader {
  const read = rowReader(
    layout,
    columns.map((column, at) => ({ label: describe(column), decode: decoderOf(column, described[positions[at]!]!) })),
  );
  const times = columns.flatMap((column, at) => (isTemporal(column.type) && isNeverNull(column) ? [at] : []));
  return (all: Fields) => {
    const fields = positions.map((position) => all[position] as string | null);
    const lost = times.find((at) => fields[at] === null);
    if (lost === undefined) return read(fields);
    const cause = 'It does so for a time before 1678 or after 2115. Run the query on Repo.';
    throw new CubeormError(
      'unreadable_value',
      `Cube sent NULL for ${describe(columns[lost]!)}, which is never NULL. ${cause}`,
    );
  };
}
