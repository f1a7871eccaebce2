import { invalidQuery, kindOf } from '../ground/errors.js';
import { splitAtParameters, valuesByName } from './named-parameters.js';
import { quoteIdentifier } from './quote.js';

// A registered symbol: JSON cannot forge it, and two copies of the package agree on it.
const BRAND = Symbol.for('cubeorm.sql');

declare const result: unique symbol;

/** SQL text with its values kept apart. `T` is what it yields: a row when it is run, a value when it is selected. */
export interface Sql<T = unknown> {
  /** The text around the values: always one more than there are values. */
  readonly strings: readonly string[];
  readonly values: readonly unknown[];
  readonly [result]: T;
}

type Pieces = Pick<Sql, 'strings' | 'values'>;

const MAX_VALUES = 1_000_000;
const MAX_LENGTH = 100_000_000;
/** From this many values on, copying a fragment into each next one of a chain would take quadratic time. */
const MANY_VALUES = 200;

class Fragment implements Pieces {
  constructor(
    readonly strings: readonly string[],
    readonly values: readonly unknown[],
  ) {}

  get [BRAND](): true {
    return true;
  }
}

/** A fragment that splices in its nested ones only when it is first read. */
class LongFragment implements Pieces {
  #flat: Pieces | undefined;

  constructor(
    readonly nested: Pieces,
    readonly extent: Extent,
  ) {}

  get strings(): readonly string[] {
    return (this.#flat ??= flatten(this.nested)).strings;
  }

  get values(): readonly unknown[] {
    return (this.#flat ??= flatten(this.nested)).values;
  }

  get [BRAND](): true {
    return true;
  }
}

export function isSql(value: unknown): value is Sql {
  return typeof value === 'object' && value !== null && BRAND in value;
}

/** How many values and characters a fragment has once it is flat. */
type Extent = readonly [count: number, length: number];

function extentOf(fragment: Pieces): Extent {
  if (fragment instanceof LongFragment) return fragment.extent;
  let [count, length] = [0, 0];
  for (const text of fragment.strings) length += text.length;
  for (const value of fragment.values) {
    if (!isSql(value)) count++;
    else {
      const inner = extentOf(value);
      count += inner[0];
      length += inner[1];
    }
  }
  return [count, length];
}

function flatten(outermost: Pieces): Fragment {
  const strings: string[] = [];
  const values: unknown[] = [];
  let text = '';
  // A stack of its own, since a chain of fragments may be deeper than JavaScript's.
  const open = [{ pieces: outermost, at: 0 }];
  for (let top; (top = open.at(-1));) {
    const { pieces, at } = top;
    const value = pieces.values[top.at++];
    text += pieces.strings[at]!;
    if (at === pieces.values.length) open.pop();
    else if (isSql(value)) open.push({ pieces: value instanceof LongFragment ? value.nested : value, at: 0 });
    else {
      strings.push(text);
      values.push(value);
      text = '';
    }
  }
  strings.push(text);
  return new Fragment(strings, values);
}

function spliced(nested: Pieces): Pieces {
  const extent = extentOf(nested);
  const [count, length] = extent;
  if (count <= MAX_VALUES && length <= MAX_LENGTH)
    return count < MANY_VALUES ? flatten(nested) : new LongFragment(nested, extent);
  throw invalidQuery(
    `With those nested in it, an sql fragment may have ${MAX_LENGTH} characters and ${MAX_VALUES} values; this one ` +
      `has ${length} and ${count}. A fragment counts each time that it is used.`,
  );
}

/** Builds a fragment. To its readers it is flat: nested ones are spliced in. */
export function fragmentOf<T>(strings: readonly string[], values: readonly unknown[]): Sql<T> {
  const missing = values.findIndex((value) => value === undefined);
  if (missing >= 0)
    throw invalidQuery(`Value ${missing + 1} of an sql fragment is undefined. Pass null for SQL's NULL.`);
  const given = new Fragment([...strings], values);
  return (values.some(isSql) ? spliced(given) : given) as Sql<T>;
}

function tag<T = unknown>(strings: TemplateStringsArray, ...values: unknown[]): Sql<T> {
  if (!Array.isArray((strings as Partial<TemplateStringsArray> | undefined)?.raw)) {
    throw invalidQuery('sql is a template tag: write sql`…`. For text that you trust, use sql.unsafe(text).');
  }
  if (strings.some((text) => text === undefined)) {
    throw invalidQuery('An sql fragment has an escape that JavaScript does not know. Double the backslash.');
  }
  return fragmentOf(strings, values);
}

function identifier(...parts: [string, ...string[]]): Sql {
  return fragmentOf([parts.map((part) => quoteIdentifier(part)).join('.')], []);
}

function list(items: readonly unknown[], separator?: Sql): Sql {
  if (!Array.isArray(items) || items.length === 0) {
    throw invalidQuery(
      'sql.list needs an array of one item or more. For a list that may be empty, write = ANY(${items}).',
    );
  }
  if (separator !== undefined && (!isSql(separator) || separator.values.length > 0)) {
    throw invalidQuery('The separator of sql.list must be a fragment without values, such as sql` OR `.');
  }
  const between = Array<string>(items.length - 1).fill(separator?.strings[0] ?? ', ');
  return fragmentOf(['', ...between, ''], Array.from(items));
}

function values(rows: readonly (readonly unknown[])[]): Sql {
  if (
    !Array.isArray(rows) ||
    rows.some((row: unknown) => !Array.isArray(row) || row.length !== (rows[0] as unknown[]).length)
  ) {
    throw invalidQuery('sql.values takes an array of rows, each an array of the same length.');
  }
  return list(rows.map((row: readonly unknown[]) => fragmentOf(['(', ')'], [list(row)])));
}

function named<T = unknown>(text: string, parameters: Readonly<Record<string, unknown>> = {}): Sql<T> {
  const { strings, names } = splitAtParameters(text);
  return fragmentOf(strings, valuesByName(names, parameters));
}

function unsafe<T = unknown>(text: string): Sql<T> {
  if (typeof text !== 'string') throw invalidQuery(`sql.unsafe takes a string; got ${kindOf(text)}.`);
  return fragmentOf([text], []);
}

/** Writes SQL. Whatever is interpolated is sent as a value, unless it is another fragment or a builder expression. */
export const sql = Object.assign(tag, {
  /** A quoted name: `sql.identifier('public', 'packs')` is `"public"."packs"`. */
  identifier,
  /** Values or fragments with a comma, or another separator, between them. */
  list,
  /** Rows for a `VALUES` list: `sql.values([[1, 'a'], [2, 'b']])` is `($1, $2), ($3, $4)`. */
  values,
  /** SQL that you wrote, with `:name` for each value. */
  named,
  /** Text that becomes SQL as it is. Never pass it anything that a user wrote. */
  unsafe,
});
