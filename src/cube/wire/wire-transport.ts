import { Deadline } from '../../connection/deadline.js';
import type { CallOptions, ConnectionOptions } from '../../connection/options.js';
import { Pool } from '../../connection/pool.js';
import type { Session } from '../../connection/session.js';
import type { Fields, Statement } from '../../connection/statement.js';
import { CubeormError } from '../../ground/errors.js';
import type { Request } from '../plan/plan.js';
import type { ColumnKind, Inspection, Sender, Table, Transport } from '../transport.js';
import { CUBE } from './errors.js';
import { requestSql } from './request-sql.js';

const KINDS_BY_OID: Readonly<Record<number, ColumnKind>> = { 16: 'boolean', 25: 'text', 701: 'float' };

const NAME_POSITIONS_OR_LITERAL = /("[^"]*")|'(?:[^']|'')*'|( (?:GROUP|ORDER) BY [\d, ASCDE]+)|-?\b\d+(?:\.\d+)?\b/g;

/** Its getters are read only for events and errors, which must leave the values out. */
class CubeStatement implements Statement {
  readonly protocol = 'simple';
  readonly readOnly = true;

  constructor(
    readonly text: string,
    private readonly request: Request,
    readonly readerFor?: Statement['readerFor'],
  ) {}

  get values(): string[] {
    const texts = [this.request.user, ...this.request.values.flatMap(({ items }) => items)];
    return texts.flatMap((text) => (text ? [text, text.replace(/^%|%$/g, '')] : []));
  }

  get shownText(): string {
    return this.text.replace(
      NAME_POSITIONS_OR_LITERAL,
      (_, name?: string, positions?: string) => name ?? positions ?? '?',
    );
  }
}

async function load(session: Session, request: Request, call: CallOptions | undefined): Promise<Table> {
  let kinds: ColumnKind[] = [];
  const statement = new CubeStatement(requestSql(request), request, (columns) => {
    kinds = columns.map(({ dataTypeID }) => KINDS_BY_OID[dataTypeID] ?? 'other');
    return (fields) => fields.slice();
  });
  const { rows } = await session.run(statement, call);
  return { kinds, rows: rows as Fields[] };
}

async function inspect(session: Session, request: Request, call: CallOptions | undefined): Promise<Inspection> {
  const { rows } = await session.run(new CubeStatement(`EXPLAIN ${requestSql(request)}`, request), call);
  const text = (rows as Fields[]).find(([kind]) => kind === 'logical_plan')?.[1] ?? rows.join('\n');
  const [aboveScan = ''] = text.split(/^\s*(?:CubeScan|WrappedSelect)/m);
  return {
    runs: /^CubeScan:/.test(text) ? 'regular' : /Wrappe/.test(text) ? 'pushed down' : 'in memory',
    computesOnCutRows: /^\s*(?:Sort|Filter|Aggregate|Window|Limit|Distinct)/m.test(aboveScan),
    text,
    sql: (rows as Fields[]).find(([kind]) => kind === 'physical_plan')?.[1] ?? '',
  };
}

/** Cube's SQL API, over the Postgres wire protocol. */
export class WireTransport implements Transport {
  private readonly pool: Pool;
  private readonly hasAddress: boolean;
  readonly print = requestSql;

  constructor(options: ConnectionOptions) {
    this.pool = new Pool(options, CUBE);
    this.hasAddress = (options.url ?? options.host ?? options.port) !== undefined;
  }

  use<T>(work: (sender: Sender) => Promise<T>, call: CallOptions | undefined): Promise<T> {
    // The PG variables, which `pg` would fall back on, are for Postgres.
    if (!this.hasAddress)
      throw new CubeormError('invalid_option', 'This CubeRepo was given no URL. Is CUBE_SQL_URL set?');
    const deadline = Deadline.of(call, this.pool.options.timeout);
    const senderOn = (session: Session): Sender => ({
      load: (request) => load(session, request, deadline),
      inspect: (request) => inspect(session, request, deadline),
    });
    return this.pool.use((session) => work(senderOn(session)), deadline);
  }

  close(): Promise<void> {
    return this.pool.close();
  }
}
