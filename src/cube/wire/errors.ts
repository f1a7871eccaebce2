import { DatabaseError } from '../../connection/database-error.js';
import type { ServerKind } from '../../connection/session.js';
import type { Fields } from '../../connection/statement.js';
import type { ServerError } from '../../connection/wire/pg-insides.js';
import { minifierAdvice } from '../../ground/names.js';

// Cube's messages repeat the statement and its filters, in several escapings. So only known-safe parts are passed on.
// Their prefixes change between versions, and the inner phrases do not.

const OUT_OF_STEP =
  'It is hidden, or the model that Cube serves is out of step with the classes: run cubeorm generate cubes.';

const PLANNER_FAILURE =
  /during rewrite|Rewrite Error|Unable to parse|planning error|not implemented|Undefined property|missing FROM-clause|is ambiguous|single cube|join group|[."](?:measure_|datetrunc_)\w*"? does not exist|TypeError|Internal error|panic/i;

function gistOf(message: string, values: Fields): string {
  const missing = /(?:column|relation|function) [\w."]+ does not exist/.exec(message)?.[0];
  if (missing) return missing;
  // An apostrophe inside a word opens no quotation.
  const opening = message
    .split(/["`{[\n]|(?<!\w)'|QUERY:/)[0]!
    .slice(0, 300)
    .replace(/[:\s]+$/, '');
  return values.reduce<string>(
    (text, value) => (value && /\d|.{4}/.test(value) ? text.replaceAll(value, '…') : text),
    opening,
  );
}

function cubeError(error: ServerError, sql: string, values: Fields): DatabaseError {
  const [message = ''] = error.message.split('QUERY:');
  const member = /No field named '([\w.]+)'/.exec(message)?.[1];
  if (member) return new DatabaseError(error, sql, `Cube has no member ${member}. ${OUT_OF_STEP}`, 'unknown_member');
  const cube = /Table or CTE with name '"?(\w+)/.exec(message)?.[1];
  if (cube) {
    const text = `Cube has no cube or view ${cube}. ${OUT_OF_STEP}${minifierAdvice(cube, '@Cube')}`;
    return new DatabaseError(error, sql, text, 'unknown_member');
  }
  const cubes = /Can't find join path to join ([\w', ]+)/.exec(message)?.[1];
  if (cubes) {
    const text = `Cube has no join path between ${cubes.trim()}. Add the join to its model, as by cubeorm generate cubes. Before Cube 1.3, a view cannot join on from a role.`;
    return new DatabaseError(error, sql, text, 'no_join_path');
  }
  if (/Time series queries without dateRange|Date range is required/i.test(message)) {
    const text =
      'This Cube needs a range for a rolling window by period. Give that time two bounds, as with gte and lt.';
    return new DatabaseError(error, sql, text, 'unsupported_query');
  }
  if (PLANNER_FAILURE.test(message)) {
    const fix =
      'Do without what has it pushed down, such as a pattern, arithmetic or a fragment, or query an entity on Repo.';
    return new DatabaseError(
      error,
      sql,
      `This Cube cannot plan the query (${gistOf(message, values)}). ${fix}`,
      'unsupported_query',
    );
  }
  return new DatabaseError(
    error,
    sql,
    `Cube failed: ${gistOf(message, values)}. The error's detail() has its full words.`,
  );
}

export const CUBE: ServerKind = { name: 'Cube', toError: cubeError };
