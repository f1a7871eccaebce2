import type { Fields, Statement } from '../../../connection/statement.js';
import { columnList } from '../insert-statement.js';
import type { BatchColumn, RowBatch } from './row-batch.js';
import { tableName } from '../../compile/table-rows.js';

const textsOf = ({ cells }: BatchColumn): Fields => cells as Fields;

const COPY_ESCAPES: Record<string, string> = { '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Loads a batch that holds only text. */
export function copyStatement({ entity, columns, size }: RowBatch): Statement {
  let copyData = '';
  for (let row = 0; row < size; row++) {
    const cells = columns.map(
      (column) => textsOf(column)[row]?.replace(/[\\\n\r\t]/g, (found) => COPY_ESCAPES[found]!) ?? '\\N',
    );
    copyData += `${cells.join('\t')}\n`;
  }
  const text = `COPY ${tableName(entity)} (${columnList(columns.map(({ field }) => field))}) FROM STDIN`;
  return {
    text,
    protocol: 'simple',
    copyData,
    // Read only to keep them out of an error.
    get values() {
      return columns.flatMap(textsOf);
    },
  };
}
