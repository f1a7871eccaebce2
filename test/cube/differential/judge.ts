// Runs a described query on a repo, and compares the outcome with the oracle's answer.
import { inspect, isDeepStrictEqual } from 'node:util';
import { answer } from '../oracle.js';
import { build, toValue } from './build.js';
import { isOrdered } from './description.js';

/** Numbers and decimals are compared to 13 digits. */
function comparable(rows, description) {
  const isNumber = (at) => ['decimal', 'scaled', 'float'].includes(description.select[at].type);
  const rounded = rows.map((row) =>
    row.map((value, at) => (value !== null && isNumber(at) ? Number(Number(value).toPrecision(13)) + 0 : value)),
  );
  return isOrdered(description) ? rounded : rounded.sort((a, b) => (inspect(a) < inspect(b) ? -1 : 1));
}

function expectedRows(description, tables) {
  const rows = answer(description, tables).map((row) =>
    row.map((value, at) => toValue(value, description.select[at].type)),
  );
  return comparable(rows, description);
}

/** The first sentence of a message without the names in it, so that errors of one cause read the same. */
function reasonOf(message) {
  return message
    .split(/\.\s/)[0]
    .replace(/\b[A-Z]\w*(\.\w+(\([^)]*\))?)+|\bcount\(\)|"[^"]*"|\b[a-z]+(_+[a-z\d]+)+\b/g, '…')
    .replace(/\b(the cube|route to|rows of) \w+/g, '$1 …');
}

/** The outcome's `kind` is 'right', 'refused', 'raw error' or 'wrong'. */
export async function judge(repo, description, tables) {
  const [query, expected] = [build(description), expectedRows(description, tables)];
  try {
    const got = comparable(await repo.all(query), description);
    return { kind: isDeepStrictEqual(got, expected) ? 'right' : 'wrong', description, expected, got };
  } catch (error) {
    const kind = error.code === 'unsupported_query' ? 'refused' : 'raw error';
    return { kind, description, expected, error, reason: reasonOf(error.message) };
  }
}
