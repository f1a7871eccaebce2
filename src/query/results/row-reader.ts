import { CubeormError } from '../../ground/errors.js';
import { runGenerated } from '../../ground/generated-code.js';
import { RecentCache } from '../../ground/recent-cache.js';
import { describe } from '../tree/describe.js';
import type { Layout, Node, Selection } from '../tree/tree.js';

/** Text is still to be decoded. Anything else is a value already: null, or one that came in binary. */
type Fields = readonly unknown[];
type Decode = (text: string) => unknown;

export interface ColumnReader {
  readonly decode: Decode;
  /** Names the column when its value cannot be read. */
  readonly label: string;
}

export type RowReader = (fields: readonly (string | null)[]) => unknown;

/** A layout as one function that V8 can inline. Names enter its source only as JSON strings. */
function generateReader(layout: Layout, decoders: readonly Decode[]): RowReader | undefined {
  const prototypes: object[] = [];
  let constructors = '';
  const read = (column: number): string =>
    `(typeof f[${column}] === 'string' ? d${column}(f[${column}]) : f[${column}])`;
  const source = (part: Layout): string => {
    switch (part.kind) {
      case 'value':
        return read(part.column);
      case 'tuple':
        return `[${part.items.map(source).join(', ')}]`;
      case 'object': {
        // Only a computed `__proto__` is an ordinary key.
        const name = (key: string): string => (key === '__proto__' ? '["__proto__"]' : JSON.stringify(key));
        return `{${part.items.map((item, index) => `${name(part.keys[index]!)}: ${source(item)}`).join(', ')}}`;
      }
      case 'instance': {
        const index = prototypes.push(part.path.entity.class.prototype as object) - 1;
        const body = part.members.map(
          ({ property }, at) => `this[${JSON.stringify(property)}] = ${read(part.column + at)};`,
        );
        constructors += `function R${index}(f) { ${body.join(' ')} } R${index}.prototype = prototypes[${index}];\n`;
        return `${part.presence === undefined ? '' : `f[${part.presence}] === null ? null : `}new R${index}(f)`;
      }
    }
  };
  const result = source(layout);
  const constants = decoders.map((_, column) => `const d${column} = decoders[${column}];`).join(' ');
  const body = `${constants}\n${constructors}return (f) => (${result});`;
  return runGenerated({ decoders, prototypes }, body) as RowReader | undefined;
}

/** The same reader for where code cannot be generated from strings. */
function composeReader(layout: Layout, decoders: readonly Decode[]): RowReader {
  const read = (fields: Fields, column: number): unknown =>
    typeof fields[column] === 'string' ? decoders[column]!(fields[column]) : fields[column];
  if (layout.kind === 'value') return (fields) => read(fields, layout.column);
  if (layout.kind === 'instance') {
    const { path, members, column, presence } = layout;
    return (fields) => {
      if (presence !== undefined && fields[presence] === null) return null;
      const row = Object.create(path.entity.class.prototype as object) as Record<string, unknown>;
      members.forEach(({ property }, at) => (row[property] = read(fields, column + at)));
      return row;
    };
  }
  const items = layout.items.map((item) => composeReader(item, decoders));
  if (layout.kind === 'tuple') return (fields) => items.map((item) => item(fields));
  return (fields) => Object.fromEntries(items.map((item, index) => [layout.keys[index]!, item(fields)]));
}

function nameUnreadableColumn(columns: readonly ColumnReader[], fields: Fields): void {
  columns.forEach(({ decode, label }, index) => {
    try {
      if (typeof fields[index] === 'string') decode(fields[index]);
    } catch (cause) {
      if (cause instanceof CubeormError) throw new CubeormError(cause.code, `Cannot read ${label}. ${cause.message}`);
      throw new CubeormError('unreadable_value', `Cannot read ${label}: its codec threw.`, { cause });
    }
  });
}

/** Makes the function that turns the text of a row's columns into a result. An instance's constructor is not run. */
export function rowReader(layout: Layout, columns: readonly ColumnReader[]): RowReader {
  const decoders = columns.map((column) => column.decode);
  const read = generateReader(layout, decoders) ?? composeReader(layout, decoders);
  return (fields) => {
    try {
      return read(fields);
    } catch (error) {
      nameUnreadableColumn(columns, fields);
      throw error;
    }
  };
}

/** The readers of one selection, by the types that the server reports for its columns. Each is made once. */
export function readersByTypes<Type extends string | number>(
  { layout, columns }: Selection,
  decoderOf: (column: Node, reported: Type) => Decode,
): (types: readonly Type[]) => RowReader {
  const readers = new RecentCache<RowReader>();
  return (types) =>
    readers.get(types.join(), () =>
      rowReader(
        layout,
        columns.map((column, at) => ({ label: describe(column), decode: decoderOf(column, types[at]!) })),
      ),
    );
}
