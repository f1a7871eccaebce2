import { unsupportedQuery } from '../../ground/errors.js';
import { memoized } from '../../ground/memoized.js';
import { readersByTypes } from '../../query/results/row-reader.js';
import type { Node, Selection } from '../../query/tree/tree.js';
import { unreadable } from '../../schema/codecs/codec.js';
import { columnType } from '../../schema/codecs/column-types.js';
import { calculate } from '../calculate/steps.js';
import type { Planned } from '../plan/bind.js';
import { plainDecimal } from '../plan/values.js';
import type { ColumnKind, Table } from '../transport.js';
import { typeOfViewExtreme } from './view-extremes.js';

function exactBigint(text: string): bigint {
  if (Number.isSafeInteger(Number(text))) return BigInt(Number(text));
  throw unreadable(
    'exact: Cube sends numbers as float8',
    "Model it as a 'string' dimension, or run the query on Repo.",
  );
}

function decoderOf(column: Node, kind: ColumnKind): (text: string) => unknown {
  const type = (kind === 'text' ? typeOfViewExtreme(column) : undefined) ?? column.type;
  if (!type) {
    if (kind === 'boolean' || kind === 'text') return columnType(kind).decode;
    throw unsupportedQuery(
      "Cube has fewer types than Postgres, so a selected fragment that is not text or boolean needs its type: typed('integer', sql`…`).",
    );
  }
  if (type.family === 'date') return (text) => text.slice(0, 10);
  if (kind !== 'float') return type.decode;
  return type.family === 'bigint' ? exactBigint : type.family === 'decimal' ? plainDecimal : type.decode;
}

const readersOf = memoized((selection: Selection) => readersByTypes(selection, decoderOf));

/** Runs a plan's steps on its answers, and reads Cube's few types as the types that the query has on Postgres. */
export function resultsOf({ plan, selection }: Planned, answers: readonly Table[]): unknown[] {
  const { kinds, rows } = calculate(plan.steps, answers);
  return rows.map(readersOf(selection)(kinds));
}
