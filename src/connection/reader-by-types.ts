import type { Fields, ResultColumn } from './statement.js';

type Read = (fields: Fields) => unknown;

/** Makes the `readerFor` of one shape. It builds a reader again only when the server reports other column types. */
export function readerByTypes(
  build: (columns: readonly ResultColumn[]) => Read,
): (columns: readonly ResultColumn[]) => Read {
  let last: { columns: readonly ResultColumn[]; read: Read } | undefined;
  return (columns) => {
    const isKnown =
      last?.columns.length === columns.length &&
      last.columns.every(({ dataTypeID }, at) => dataTypeID === columns[at]!.dataTypeID);
    if (!last || !isKnown) last = { columns, read: build(columns) };
    return last.read;
  };
}
