import { invalidQuery } from '../ground/errors.js';
import { fragmentOf, type Sql } from './fragment.js';
import { lineAt, stretchesOf, type Stretch } from './lexer.js';
import { findMistypedMarker } from './mistyped-markers.js';
import { splitAtParameters, valuesByName } from './named-parameters.js';
import { readSqlFile } from './text-file.js';

type QueryFunction = (parameters?: Readonly<Record<string, unknown>>) => Sql;

const isCode = (stretch: Stretch): boolean => stretch.kind !== 'comment' && stretch.text.trim() !== '';

/** The query without the comments and semicolons at its end, which would break SQL that it is nested in. */
function bodyOf(stretches: readonly Stretch[]): string {
  const last = stretches.findLastIndex(({ kind, text }) => kind !== 'comment' && /[^\s;]/.test(text));
  const text = stretches
    .slice(0, last + 1)
    .map((stretch) => stretch.text)
    .join('');
  let end = text.length;
  while (/[\s;]/.test(text.charAt(end - 1))) end--;
  return text.slice(0, end).trimStart();
}

function parseQueries(text: string): [string, QueryFunction][] {
  const sections = new Map<string, Stretch[]>();
  let current: Stretch[] | undefined;
  for (const stretch of stretchesOf(text)) {
    const name = stretch.kind === 'comment' ? /^--\s*name:(.*)$/i.exec(stretch.text)?.[1]!.trim() : undefined;
    const problem = (what: string): Error =>
      invalidQuery(`Line ${lineAt(text, stretch.start + stretch.text.search(/\S/))} ${what}`);
    if (name === undefined) {
      if (current) current.push(stretch);
      else if (isCode(stretch)) throw problem('comes before any name. Start each query with "-- name: myQuery".');
    } else if (!/^[A-Za-z]\w*$/.test(name)) throw problem('needs a name of letters, digits and _.');
    else if (sections.has(name)) throw problem(`repeats the name ${name}. Rename one of the two.`);
    else sections.set(name, (current = []));
  }
  if (sections.size === 0) throw invalidQuery('It has no queries. Start each with "-- name: myQuery".');
  return [...sections].map(([name, stretches]) => {
    const mistyped = findMistypedMarker(stretches);
    if (mistyped !== undefined) {
      throw invalidQuery(
        `Line ${lineAt(text, mistyped)} looks like a mistyped name, so what follows it would be part of ${name}. ` +
          'Write "-- name: myQuery", or reword the comment.',
      );
    }
    const body = bodyOf(stretches);
    if (body === '') throw invalidQuery(`The query ${name} is empty.`);
    const { strings, names } = splitAtParameters(body);
    return [name, (parameters = {}) => fragmentOf(strings, valuesByName(names, parameters))];
  });
}

/**
 * Reads a file of queries, each under a `-- name: myQuery` line and with `:name` for its values. Each becomes a function
 * from its values to a fragment. `Queries` declares their types; nothing checks it against the file.
 */
export function loadQueries<Queries extends object = Record<string, QueryFunction>>(path: string | URL): Queries {
  const text = readSqlFile(path);
  try {
    return Object.fromEntries(parseQueries(text)) as Queries;
  } catch (error) {
    throw invalidQuery(`${String(path)}: ${(error as Error).message}`);
  }
}
