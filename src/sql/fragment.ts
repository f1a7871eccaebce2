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

class Fragment {
  constructor(
    readonly strings: readonly string[],
    readonly values: readonly unknown[],
  ) {}

  get [BRAND](): true {
    return true;
  }
}

export function isSql(value: unknown): value is Sql {
  return typeof value === 'object' && value !== null && BRAND in value;
}

/** Builds a fragment, splicing nested ones in so that it is always flat. */
export function fragmentOf<T>(strings: readonly string[], values: readonly unknown[]): Sql<T> {
  const flatStrings: string[] = [];
  const flatValues: unknown[] = [];
  let text = strings[0]!;
  const addValue = (value: unknown): void => {
    flatStrings.push(text);
    flatValues.push(value);
    text = '';
  };
  values.forEach((value, index) => {
    if (value === undefined) {
      throw invalidQuery(`Value ${index + 1} of an sql fragment is undefined. Pass null for SQL's NULL.`);
    }
    if (isSql(value)) {
      value.values.forEach((inner, position) => {
        text += value.strings[position]!;
        addValue(inner);
      });
      text += value.strings.at(-1)!;
    } else addValue(value);
    text += strings[index + 1]!;
  });
  flatStrings.push(text);
  return new Fragment(flatStrings, flatValues) as unknown as Sql<T>;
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
