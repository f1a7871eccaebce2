import type { ResultColumn, Statement } from '../../connection/statement.js';
import { invalidQuery } from '../../ground/errors.js';
import { showName } from '../../ground/names.js';
import { RecentCache } from '../../ground/recent-cache.js';
import { readersByTypes, rowReader, type RowReader } from '../../query/results/row-reader.js';
import { Path } from '../../query/tree/path.js';
import type { Selection } from '../../query/tree/tree.js';
import { columnType, type TypeName } from '../../schema/codecs/column-types.js';
import type { EntityModel } from '../../schema/model/model.js';

export type Readers = Pick<Statement, 'read' | 'readerFor' | 'binaryFor'>;

// Each built-in type with its OID, and the OID of its array. Any other type is read as text.
const BUILT_IN: readonly [TypeName, number, number][] = [
  ['boolean', 16, 1000],
  ['bytea', 17, 1001],
  ['text', 19, 1003],
  ['bigint', 20, 1016],
  ['smallint', 21, 1005],
  ['integer', 23, 1007],
  ['text', 25, 1009],
  ['json', 114, 199],
  ['real', 700, 1021],
  ['double precision', 701, 1022],
  ['char', 1042, 1014],
  ['varchar', 1043, 1015],
  ['date', 1082, 1182],
  ['time', 1083, 1183],
  ['timestamp', 1114, 1115],
  ['timestamptz', 1184, 1185],
  ['interval', 1186, 1187],
  ['numeric', 1700, 1231],
  ['uuid', 2950, 2951],
  ['jsonb', 3802, 3807],
];

function decoderOf(dataTypeID: number): (text: string) => unknown {
  const [name = 'text', , arrayId] = BUILT_IN.find((ids) => ids.includes(dataTypeID)) ?? [];
  return columnType(arrayId === dataTypeID ? (`${name}[]` as TypeName) : name).decode;
}

/** Reads a selection by its types. An untyped fragment is read by the type that the server reports. */
export function selectionReaders(selection: Selection): Readers {
  const readerOf = readersByTypes(selection, ({ type }, dataTypeID: number) => type?.decode ?? decoderOf(dataTypeID));
  if (selection.columns.every((column) => column.type)) return { read: readerOf([]) };
  return { readerFor: (described) => readerOf(described.map(({ dataTypeID }) => dataTypeID)) };
}

function checkNamedOnce(names: readonly string[], wanted: readonly string[]): void {
  const twice = wanted.find((name) => names.indexOf(name) !== names.lastIndexOf(name));
  if (twice !== undefined)
    throw invalidQuery(`The result has two columns named ${showName(twice)}. Rename one with AS.`);
}

function objectReader(described: readonly ResultColumn[]): RowReader {
  const keys = described.map((column) => column.name);
  checkNamedOnce(keys, keys);
  const items = keys.map((_, column) => ({ kind: 'value', column }) as const);
  const columns = described.map((column) => ({ label: showName(column.name), decode: decoderOf(column.dataTypeID) }));
  return rowReader({ kind: 'object', keys, items }, columns);
}

function entityReader(described: readonly ResultColumn[], entity: EntityModel): RowReader {
  const members = entity.rowMembers;
  const names = described.map((column) => column.name);
  const wanted = members.map((member) => (member.kind === 'field' ? member.column : member.name));
  checkNamedOnce(names, wanted);
  const missing = wanted.filter((name) => !names.includes(name));
  if (missing.length > 0)
    throw invalidQuery(`To be read as ${entity.name}, the result also needs: ${missing.join(', ')}.`);
  const positions = wanted.map((name) => names.indexOf(name));
  const columns = members.map(({ label, type }) => ({ label, decode: type.decode }));
  const read = rowReader({ kind: 'instance', path: Path.rootOf(entity), members, column: 0 }, columns);
  return (fields) => read(positions.map((position) => fields[position] as string | null));
}

const plainReaders = new RecentCache<RowReader>();

/** Reads the rows of plain SQL: as objects by column name, or as instances of an entity. */
export function plainSqlReaders(entity: EntityModel | undefined): Readers {
  return {
    readerFor(described) {
      const key = JSON.stringify([entity?.id, described.map(({ name, dataTypeID }) => [name, dataTypeID])]);
      return plainReaders.get(key, () => (entity ? entityReader(described, entity) : objectReader(described)));
    },
  };
}
