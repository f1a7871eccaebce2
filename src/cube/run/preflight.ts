import { CubeormError } from '../../ground/errors.js';
import { onlyOnRepo } from '../plan/draft.js';
import type { Filter, Request, Term } from '../plan/plan.js';
import type { Sender } from '../transport.js';
import { checkSeries } from './series.js';

/** The refusal of a request for which Cube would write SQL that gives another answer. */
export class WrongSql extends CubeormError {}

// Shows, in the SQL that Cube writes, each alias under which it reads the root.
const MARK = 8_675_309;
const MARKED_ALIAS = new RegExp(String.raw`"(\w+)"\.\S+ IS NULL\)* THEN \(*${MARK}`, 'g');

/** The SQL that Cube writes for a request, which it shows only for one that is pushed down. */
async function markedSql(sender: Sender, request: Request, column: Term): Promise<string> {
  const marked: Term = {
    kind: 'fragment',
    strings: ['CASE WHEN ', ` IS NULL THEN ${MARK} ELSE 0 END = 0`],
    operands: [column],
  };
  const filter: Filter = { test: 'holds', negated: false, subject: marked };
  // Tesseract fails on a segment that is pushed down.
  const rowFilters = request.rowFilters.filter((one) => !('test' in one) || one.test !== 'segment');
  return (await sender.inspect({ ...request, rowFilters: [...rowFilters, filter] })).sql;
}

/** Whether the root is never joined to another cube. Where the root cannot be found, that is not known. */
function startsFromRoot(sql: string): boolean {
  const aliases = [...sql.matchAll(MARKED_ALIAS)].map(([, alias]) => alias!);
  // To count each row once, Cube joins a cube to a list of its own keys.
  return (
    aliases.length > 0 && !aliases.some((alias) => new RegExp(String.raw`AS "${alias}"\s+ON (?!\(*"keys")`).test(sql))
  );
}

/** Asks Cube how it would run a request, where the request alone does not show whether the answer would be right. */
export async function preflight(sender: Sender, request: Request): Promise<void> {
  const { mayRunInMemory, sqlCheck } = request;
  if (mayRunInMemory && (await sender.inspect({ ...request, offset: 0 })).computesOnCutRows)
    throw onlyOnRepo(`Cube would compute ${mayRunInMemory} of this query in memory, over only the rows below its cap.`);
  await checkSeries(sender, request);
  if (!sqlCheck) return;
  const sql = await markedSql(sender, request, sqlCheck.marker);
  if (sqlCheck.onOtherRoot && !startsFromRoot(sql)) throw new WrongSql('unsupported_query', sqlCheck.onOtherRoot);
  if (sqlCheck.onLostKey && /("keys"\."\w+") = \1/.test(sql))
    throw new WrongSql('unsupported_query', sqlCheck.onLostKey);
}
