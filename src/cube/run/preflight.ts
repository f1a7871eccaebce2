import { unsupportedQuery } from '../../ground/errors.js';
import { onlyOnRepo } from '../plan/draft.js';
import type { Filter, Request, Term } from '../plan/plan.js';
import type { Sender } from '../transport.js';

// Shows, in the SQL that Cube writes, each alias under which it reads the root.
const MARK = 8_675_309;
const MARKED_ALIAS = new RegExp(String.raw`"(\w+)"\.\S+ IS NULL\)* THEN \(*${MARK}`, 'g');

/** Whether the SQL that Cube writes for a request never joins the root to another cube. */
async function startsFromRoot(sender: Sender, request: Request, column: Term): Promise<boolean> {
  const marked: Term = {
    kind: 'fragment',
    strings: ['CASE WHEN ', ` IS NULL THEN ${MARK} ELSE 0 END = 0`],
    operands: [column],
  };
  const filter: Filter = { test: 'holds', negated: false, subject: marked };
  // Tesseract fails on a segment that is pushed down.
  const rowFilters = request.rowFilters.filter((one) => !('test' in one) || one.test !== 'segment');
  const { sql } = await sender.inspect({ ...request, rowFilters: [...rowFilters, filter] });
  const aliases = [...sql.matchAll(MARKED_ALIAS)].map(([, alias]) => alias!);
  // To count each row once, Cube joins a cube to a list of its own keys.
  return (
    aliases.length > 0 && !aliases.some((alias) => new RegExp(String.raw`AS "${alias}"\s+ON (?!\(*"keys")`).test(sql))
  );
}

/** Asks Cube how it would run a request, where the request alone does not show whether the answer would be right. */
export async function preflight(sender: Sender, request: Request): Promise<void> {
  const { hasFragment, rootCheck } = request;
  if (hasFragment && (await sender.inspect({ ...request, offset: 0 })).computesOnCutRows)
    throw onlyOnRepo('Cube would compute an sql fragment of this query in memory, over only the rows below its cap.');
  if (rootCheck && !(await startsFromRoot(sender, request, rootCheck.column)))
    throw unsupportedQuery(rootCheck.refusal);
}
