import { invalidQuery, kindOf } from '../ground/errors.js';

export function quoteIdentifier(name: string): string {
  if (typeof name !== 'string' || name === '' || name.includes('\0')) {
    const got = typeof name !== 'string' ? kindOf(name) : name === '' ? 'an empty one' : 'one with NUL';
    throw invalidQuery(`An identifier must be a non-empty string without NUL; got ${got}.`);
  }
  return `"${name.replaceAll('"', '""')}"`;
}

export function quoteQualified(name: { readonly schema?: string; readonly name: string }): string {
  const own = quoteIdentifier(name.name);
  return name.schema === undefined ? own : `${quoteIdentifier(name.schema)}.${own}`;
}

/** A standard-conforming string literal: a backslash is an ordinary character. */
export function quoteString(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

const NEEDS_ESCAPE = /["\\]/;

/** The text form of a Postgres array, from the text forms of its elements. */
export function arrayLiteral(elements: readonly (string | null)[], delimiter = ','): string {
  if (elements.length > 0 && !elements.includes(null)) {
    // Nearly always there is nothing to escape, and one scan shows it.
    const joined = elements.join('');
    if (!NEEDS_ESCAPE.test(joined)) return `{"${elements.join(`"${delimiter}"`)}"}`;
  }
  let body = '';
  for (const element of elements) {
    if (element === null) body += `${delimiter}NULL`;
    else
      body += NEEDS_ESCAPE.test(element)
        ? `${delimiter}"${element.replace(/["\\]/g, '\\$&')}"`
        : `${delimiter}"${element}"`;
  }
  return `{${body.slice(1)}}`;
}

/** The same SQL, such that a trailing `--` comment cannot swallow what is written after it. */
export function endComment(text: string): string {
  return text.includes('--') ? `${text}\n` : text;
}

export function enclose(text: string): string {
  return `(${endComment(text)})`;
}
