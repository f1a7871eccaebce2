import { Call, type Code, type Scope } from './class-spec.js';

// Values are laid out as Prettier would, with single quotes and 120 columns.

export const WIDTH = 120;

const UNSAFE = /[\p{Cc}\p{Cs}\p{Cf}\u2028\u2029]/gu;
const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

const escape = (character: string): string =>
  SHORT_ESCAPES[character] ?? `\\u{${character.codePointAt(0)!.toString(16)}}`;

export function stringLiteral(text: string): string {
  const quote = text.split("'").length > text.split('"').length ? '"' : "'";
  return quote + text.replaceAll('\\', '\\\\').replaceAll(quote, `\\${quote}`).replace(UNSAFE, escape) + quote;
}

/** Line breaks stay as they are, so that SQL can be read. */
export function templateLiteral(text: string): string {
  const escaped = text.replace(/[\\`]|\$(?=\{)/g, '\\$&').replace(UNSAFE, (one) => (one === '\n' ? one : escape(one)));
  // An editor would trim a blank at the end of a line.
  return `\`${escaped.replace(/ (?=\n)/g, '\\x20')}\``;
}

export function keyLiteral(key: string): string {
  // In an object literal, only the computed form makes this an ordinary key.
  if (key === '__proto__') return "['__proto__']";
  return /^[a-z_$][\w$]*$/i.test(key) ? key : stringLiteral(key);
}

const entriesOf = (value: object): [string, unknown][] =>
  Object.entries(value).filter(([, item]) => item !== undefined);

const isPlainObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;

const isMultiline = (value: unknown): boolean => typeof value === 'string' && value.trim().includes('\n');

/** Prettier always breaks a list of several objects or lists that have several parts each. */
function isTable(items: readonly unknown[]): boolean {
  const lists = items.every((item) => Array.isArray(item) && item.length > 1);
  return items.length > 1 && (lists || items.every((item) => isPlainObject(item) && entriesOf(item).length > 1));
}

/** The value on one line. It has a line break in it only if it cannot stand on one. */
export function flat(value: unknown, scope: Scope): string {
  const all = (items: readonly unknown[]): string => items.map((item) => flat(item, scope)).join(', ');
  if (typeof value === 'string') return isMultiline(value) ? templateLiteral(value) : stringLiteral(value);
  if (typeof value === 'function') return (value as Code)(scope);
  if (typeof value === 'bigint') return `${value}n`;
  if (value instanceof Call) return `${scope.value(value.callee)}(${all(value.args)})`;
  if (value instanceof Date) return `new Date('${value.toISOString()}')`;
  if (value instanceof Uint8Array) return `new Uint8Array([${value.join(', ')}])`;
  if (Array.isArray(value)) return `[${all(value)}${isTable(value) ? '\n' : ''}]`;
  if (!isPlainObject(value)) return String(value).replace('e+', 'e');
  const entries = entriesOf(value).map(([key, item]) => `${keyLiteral(key)}: ${flat(item, scope)}`);
  return entries.length === 0 ? '{}' : `{ ${entries.join(', ')} }`;
}

export const fits = (text: string, room: number): boolean => text.length <= room && !text.includes('\n');

export interface Layout {
  readonly scope: Scope;
  /** The indentation of the line that the value starts on. */
  readonly indent: string;
}

function broken(open: string, lines: readonly string[], close: string, { indent }: Layout): string {
  return `${open}\n${lines.map((line) => `${indent}  ${line},\n`).join('')}${indent}${close}`;
}

function printEntry([key, value]: [string, unknown], layout: Layout): string {
  const label = `${keyLiteral(key)}:`;
  const text = printValue(value, layout, label.length + 2);
  const isLongString =
    typeof value === 'string' && !isMultiline(value) && !fits(`${layout.indent}${label} ${text},`, WIDTH);
  return isLongString && label.length > 5 ? `${label}\n${layout.indent}  ${text}` : `${label} ${text}`;
}

function printCall({ callee, args }: Call, layout: Layout, beside: number): string {
  const name = layout.scope.value(callee);
  const last = args.at(-1);
  const head = `${name}(${args
    .slice(0, -1)
    .map((arg) => `${flat(arg, layout.scope)}, `)
    .join('')}`;
  if ((isPlainObject(last) || Array.isArray(last)) && fits(`${head}{`, WIDTH - layout.indent.length - beside)) {
    return `${head}${printValue(last, layout, WIDTH)})`;
  }
  const inner = { ...layout, indent: `${layout.indent}  ` };
  return broken(
    `${name}(`,
    args.map((arg) => printValue(arg, inner, 1)),
    ')',
    layout,
  );
}

/** `beside` is the width of what shares its line, the indentation aside. */
export function printValue(value: unknown, layout: Layout, beside: number): string {
  const text = flat(value, layout.scope);
  if (fits(text, WIDTH - layout.indent.length - beside) || text === '[]' || text === '{}') return text;
  const inner = { ...layout, indent: `${layout.indent}  ` };
  if (value instanceof Call) return printCall(value, layout, beside);
  if (Array.isArray(value))
    return broken(
      '[',
      value.map((item) => printValue(item, inner, 1)),
      ']',
      layout,
    );
  return isPlainObject(value)
    ? broken(
        '{',
        entriesOf(value).map((entry) => printEntry(entry, inner)),
        '}',
        layout,
      )
    : text;
}
