import pg from 'pg';
import { TYPE_OIDS } from '../column-types.js';
import type { Row } from '../database.js';
import { localLimit, parseError, SqlError } from '../errors.js';
import type { Plan } from '../plan/plan.js';
import type { Planner } from '../plan/planner.js';
import { parameterOids, withValues } from '../sql/parameters.js';
import type { Statement } from '../sql/parser.js';
import { protocolError, type Fields } from './incoming.js';
import * as reply from './outgoing.js';

const MAX_PREPARED_STATEMENTS = 128;
const MAX_PORTALS = 64;

const { INT2, INT4, FLOAT4, FLOAT8, NUMERIC } = pg.types.builtins;
const UNDECODED_OIDS: readonly number[] = [INT2, INT4, FLOAT4, FLOAT8, NUMERIC];

interface Portal {
  /** Absent for an empty query. */
  readonly plan?: Plan;
  rows?: readonly Row[];
  sent: number;
}

/** Parse, Bind, Describe, Execute and Close. Each method gives the messages to send back. */
export class ExtendedProtocol {
  readonly #portals = new Map<string, Portal>();

  constructor(private readonly planner: Planner) {}

  parse(fields: Fields): Buffer[] {
    const name = fields.string();
    const [statement, second] = this.planner.parse(fields.string());
    if (second) throw parseError('a prepared statement holds one statement');
    const undecoded = fields.list(() => fields.int32()).find((oid) => UNDECODED_OIDS.includes(oid));
    if (undecoded) throw new SqlError('0A000', `Unsupported parameter type with OID ${undecoded}`);
    if (this.planner.prepared.size >= MAX_PREPARED_STATEMENTS)
      throw limitReached('prepared statements', MAX_PREPARED_STATEMENTS);
    this.planner.prepared.set(name, statement);
    return [reply.PARSE_COMPLETE];
  }

  async bind(fields: Fields, signal: AbortSignal): Promise<Buffer[]> {
    const name = fields.string();
    const statement = this.#statement(fields.string());
    const valueFormats = fields.list(() => fields.int16());
    const values = fields.list(() => {
      const length = fields.int32();
      return length < 0 ? null : fields.bytes(length).toString();
    });
    const resultFormats = fields.list(() => fields.int16());
    if ([...valueFormats, ...resultFormats].some((format) => format !== 0)) throw localLimit('the binary format');

    const expected = statement ? parameterOids(statement.tree).length : 0;
    if (values.length !== expected) throw protocolError(`The statement takes ${expected} values, not ${values.length}`);
    if (!this.#portals.has(name) && this.#portals.size >= MAX_PORTALS) throw limitReached('portals', MAX_PORTALS);
    this.#portals.set(name, { plan: statement && (await this.#plan(statement, values, signal)), sent: 0 });
    return [reply.BIND_COMPLETE];
  }

  async describe(fields: Fields, signal: AbortSignal): Promise<Buffer[]> {
    const [target, name] = [fields.bytes(1).toString(), fields.string()];
    if (target === 'P') return [reply.rowDescription(this.#portal(name).plan?.columns)];
    // Like Cube, plan with dummy values to learn the columns.
    const statement = this.#statement(name);
    const oids = statement ? parameterOids(statement.tree) : [];
    const dummies = oids.map((oid) => (oid === TYPE_OIDS.int8 ? '1' : 'replaced_placeholder'));
    const plan = statement && (await this.#plan(statement, dummies, signal));
    return [reply.parameterDescription(oids), reply.rowDescription(plan?.columns)];
  }

  async execute(fields: Fields, signal: AbortSignal): Promise<Buffer[]> {
    const portal = this.#portal(fields.string());
    const wanted = fields.int32();
    if (!portal.plan) return [reply.EMPTY_QUERY];
    portal.rows ??= await portal.plan.run(signal);
    const batch = portal.rows.slice(portal.sent, wanted > 0 ? portal.sent + wanted : undefined);
    portal.sent += batch.length;
    const isDone = portal.sent === portal.rows.length;
    return [reply.dataRows(batch), isDone ? reply.commandComplete(portal.plan, batch.length) : reply.PORTAL_SUSPENDED];
  }

  close(fields: Fields): Buffer[] {
    const [target, name] = [fields.bytes(1).toString(), fields.string()];
    (target === 'P' ? this.#portals : this.planner.prepared).delete(name);
    return [reply.CLOSE_COMPLETE];
  }

  #plan({ tree, text }: Statement, values: readonly (string | null)[], signal: AbortSignal): Promise<Plan> {
    return this.planner.plan({ tree: withValues(tree, values), text }, signal);
  }

  #statement(name: string): Statement | undefined {
    if (!this.planner.prepared.has(name)) throw new SqlError('26000', `Unknown prepared statement "${name}"`);
    return this.planner.prepared.get(name);
  }

  #portal(name: string): Portal {
    const portal = this.#portals.get(name);
    if (!portal) throw new SqlError('34000', `Unknown portal "${name}"`);
    return portal;
  }
}

const limitReached = (what: string, limit: number): SqlError =>
  new SqlError('53400', `Unable to allocate more ${what}: a connection holds at most ${limit}`);
