import type { CallOptions } from '../../connection/options.js';
import type { Session } from '../../connection/session.js';
import type { Fields, Statement } from '../../connection/statement.js';
import type { QueryState } from '../../query/tree/state.js';
import { CubeormError } from '../../ground/errors.js';
import { onlyOnRepo } from '../plan/terms.js';
import type { BoundSelect } from '../plan/bind.js';

/** Cube's own default cap. A query always has a LIMIT, as without one Cube may bypass its cache. */
export const DEFAULT_LIMIT = 50_000;

export const offsetOf = (state: QueryState): number => Number(state.offset?.text ?? 0);

export function sliceSql(select: BoundSelect, limit: number, offset: number): string {
  return `${select.text} LIMIT ${limit}${offset > 0 ? ` OFFSET ${offset}` : ''}`;
}

const NAME_POSITIONS_OR_LITERAL = /("[^"]*")|'(?:[^']|'')*'|( (?:GROUP|ORDER) BY [\d, ASCDE]+)|-?\b\d+(?:\.\d+)?\b/g;

/** Its getters are read only for events and errors, which must leave the values out. */
class CubeStatement implements Statement {
  readonly protocol = 'simple';
  readonly readOnly = true;

  constructor(
    readonly text: string,
    private readonly select: BoundSelect,
    readonly readerFor?: Statement['readerFor'],
  ) {}

  get values(): string[] {
    const texts = this.select.values.flatMap(({ text, items }) => items ?? text ?? []);
    return texts.flatMap((text) => [text, text.replace(/^%|%$/g, '')]);
  }

  get shownText(): string {
    return this.text.replace(
      NAME_POSITIONS_OR_LITERAL,
      (_, name?: string, positions?: string) => name ?? positions ?? '?',
    );
  }
}

export async function logicalPlan(
  session: Session,
  select: BoundSelect,
  text: string,
  call?: CallOptions,
): Promise<string> {
  const { rows } = await session.run(new CubeStatement(`EXPLAIN ${text}`, select), call);
  return (rows as Fields[]).find(([kind]) => kind === 'logical_plan')?.[1] ?? rows.join('\n');
}

/** What Cube cannot push down, it computes in memory over rows that it has cut at its cap. Any fragment might be such. */
export async function checkNotInMemory(
  session: Session,
  select: BoundSelect,
  limit: number,
  call?: CallOptions,
): Promise<void> {
  const plan = await logicalPlan(session, select, sliceSql(select, limit, 0), call);
  const [aboveScan = ''] = plan.split(/^\s*(?:CubeScan|WrappedSelect)/m);
  if (!/^\s*(?:Sort|Filter|Aggregate|Window|Limit|Distinct)/m.test(aboveScan)) return;
  throw onlyOnRepo('Cube would compute an sql fragment of this query in memory, over only the rows below its cap.');
}

/** The rows of a query, whole or not at all. A result that might have been cut is checked by asking for one more row. */
export async function fetchAll(
  session: Session,
  select: BoundSelect,
  state: QueryState,
  checkFrom: number,
  call?: CallOptions,
): Promise<unknown[]> {
  const [limit, offset] = [state.limit ?? DEFAULT_LIMIT, offsetOf(state)];
  if (select.plan.hasFragment) await checkNotInMemory(session, select, limit, call);
  const { rows } = await session.run(
    new CubeStatement(sliceSql(select, limit, offset), select, select.plan.readerFor),
    call,
  );
  if (rows.length < Math.min(checkFrom, DEFAULT_LIMIT) || rows.length === state.limit) return rows;
  const beyond = await session.run(new CubeStatement(sliceSql(select, 1, offset + rows.length), select), call);
  if (beyond.rows.length === 0) return rows;
  throw new CubeormError(
    'truncated_result',
    `Cube stopped at ${rows.length} rows, and there are more. Read them with stream(), or narrow the query.`,
  );
}

export interface Fetched {
  readonly row: unknown;
  /** The values that the row is ordered by. */
  readonly place: string;
}

export async function fetchPage(
  session: Session,
  select: BoundSelect,
  limit: number,
  offset: number,
  call?: CallOptions,
): Promise<Fetched[]> {
  const page = new CubeStatement(sliceSql(select, limit, offset), select, (columns) => {
    const read = select.plan.readerFor(columns);
    return (fields): Fetched => ({
      row: read(fields),
      place: JSON.stringify(select.plan.orderPositions.map((at) => fields[at])),
    });
  });
  return (await session.run(page, call)).rows as Fetched[];
}
