import type { Node, VariableSetStmt } from 'libpg-query';
import { localLimit, parseError, SqlError } from '../errors.js';
import { readLiteral } from '../sql/literals.js';
import type { Statement } from '../sql/parser.js';
import { planCatalogQuery, readsCatalog } from './catalog.js';
import { column, type Endpoint, type Plan } from './plan.js';
import { planSelect } from './select.js';

/** What Cube announces after a login. */
export const SERVER_PARAMETERS = {
  server_version: '14.2 (Cube SQL)',
  server_encoding: 'UTF8',
  client_encoding: 'UTF8',
  DateStyle: 'ISO',
  integer_datetimes: 'on',
  TimeZone: 'Etc/UTC',
  IntervalStyle: 'postgres',
  standard_conforming_strings: 'on',
};

// Later versions of Cube act on these, so storing them to no effect would give other answers.
const SETTINGS_WITH_EFFECT = ['role', 'user', 'session_authorization', 'timezone'];

/** Plans the statements of one connection, and keeps its settings and prepared statements. */
export class Planner {
  readonly prepared = new Map<string, Statement | undefined>();
  readonly #settings = new Map(Object.entries(SERVER_PARAMETERS).map(([name, value]) => [name.toLowerCase(), value]));

  constructor(
    private readonly endpoint: Endpoint,
    private readonly databaseName: string,
  ) {}

  parse(text: string): Statement[] {
    return this.endpoint.parser.parse(text);
  }

  async plan({ tree, text }: Statement, signal: AbortSignal): Promise<Plan> {
    if ('SelectStmt' in tree) {
      if (!readsCatalog(tree, this.endpoint.tables)) return planSelect(tree.SelectStmt, this.endpoint);
      return planCatalogQuery(tree, this.endpoint, this.databaseName, signal);
    }
    if ('ExplainStmt' in tree) return this.#explain(tree.ExplainStmt.query!, tree.ExplainStmt.options);
    if ('VariableSetStmt' in tree) return this.#set(tree.VariableSetStmt, text);
    if ('VariableShowStmt' in tree) {
      const { name = '' } = tree.VariableShowStmt;
      const value = this.#settings.get(name.toLowerCase());
      if (value === undefined) throw localLimit(`SHOW ${name}`);
      return { columns: [column('setting')], run: () => [[value]] };
    }
    // Transactions are accepted, and isolate nothing.
    if ('TransactionStmt' in tree) return command(tree.TransactionStmt.kind!.split('_')[2]!.replace('START', 'BEGIN'));
    if ('DiscardStmt' in tree) return command('DISCARD ALL', () => this.prepared.clear());
    if ('DeallocateStmt' in tree) {
      const { name } = tree.DeallocateStmt;
      return command('DEALLOCATE', () => (name === undefined ? this.prepared.clear() : this.prepared.delete(name)));
    }
    if ('DeclareCursorStmt' in tree || 'FetchStmt' in tree || 'PrepareStmt' in tree || 'ExecuteStmt' in tree) {
      throw localLimit('DECLARE, FETCH, PREPARE or EXECUTE');
    }
    throw new SqlError('0A000', `Unsupported query type: ${text}`);
  }

  #explain(query: Node, options: readonly Node[] | undefined): Plan {
    if (options || !('SelectStmt' in query)) throw localLimit('EXPLAIN with options, or of anything but a SELECT');
    const { explain } = planSelect(query.SelectStmt, this.endpoint);
    return {
      columns: [column('plan_type'), column('plan')],
      run: () => explain().map((plan, index) => [index === 0 ? 'logical_plan' : 'physical_plan', plan]),
    };
  }

  #set({ name = '', args: [value] = [] }: VariableSetStmt, text: string): Plan {
    if (/^SET\s+TIME\s+ZONE/i.test(text)) throw parseError('Expected equals sign or TO, found: ZONE');
    const setting = name.toLowerCase();
    if (SETTINGS_WITH_EFFECT.includes(setting)) throw localLimit(`SET ${name}`);
    const stored = value && 'A_Const' in value ? readLiteral(value.A_Const).value : null;
    return command('SET', () => stored !== null && this.#settings.set(setting, stored));
  }
}

function command(tag: string, effect?: () => unknown): Plan {
  return {
    tag,
    run() {
      effect?.();
      return [];
    },
  };
}
