export interface Attribute {
  readonly type: string;
  readonly name: string;
  readonly keys?: readonly ('PK' | 'FK' | 'UK')[];
  readonly note?: string;
}

export interface Box {
  readonly name: string;
  readonly attributes: readonly Attribute[];
}

export type Cardinality = 'one' | 'optional' | 'many';

export interface Line {
  readonly from: readonly [box: string, Cardinality];
  readonly to: readonly [box: string, Cardinality];
  readonly label: string;
  /** For what is not a join. */
  readonly isDashed?: boolean;
}

export interface Diagram {
  readonly boxes: readonly Box[];
  readonly lines: readonly Line[];
}

const LEFT_END = { one: '||', optional: '|o', many: '}o' };
const RIGHT_END = { one: '||', optional: 'o|', many: 'o{' };

// Even in quotes, Mermaid acts on HTML, Markdown, directives and `direction LR`.
const ACTIVE = /[^\p{L}\p{N}_ ,]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])|(?<=direction) /giu;

const quoted = (text: string): string => `"${text.replace(ACTIVE, (one) => `#${one.codePointAt(0)};`) || ' '}"`;

/** An attribute's type and name cannot be quoted, so they are cut down to a word that is no keyword. */
function word(text: string): string {
  const plain = text.replace(/[^\w()[\]\u00c0-\u1fff\u3040-\ud7a3]/g, '_').replace(/^(?![a-z\u00c0-\ud7a3])/i, 'x');
  return plain.replace(/^[pfu]k\b/i, '$&_').replace(/(?<=direction)$/i, '_');
}

function printAttribute({ type, name, keys = [], note }: Attribute): string {
  const notes = [word(name) !== name && name, word(type) !== type && type, note].filter(Boolean).join(', ');
  return `    ${[word(type), word(name), keys.join(', '), notes && quoted(notes)].filter(Boolean).join(' ')}`;
}

function printLine({ from, to, label, isDashed }: Line): string {
  const link = `${LEFT_END[from[1]]}${isDashed ? '..' : '--'}${RIGHT_END[to[1]]}`;
  return `  ${quoted(from[0])} ${link} ${quoted(to[0])} : ${quoted(label)}`;
}

/** An entity-relationship diagram in which no name can be more than text. */
export function printMermaid({ boxes, lines }: Diagram): string {
  const printed = boxes.flatMap(({ name, attributes }) => [
    `  ${quoted(name)} {`,
    ...attributes.map(printAttribute),
    '  }',
  ]);
  return `${['erDiagram', ...printed, ...lines.map(printLine)].join('\n')}\n`;
}
