import type { SelectStmt } from 'libpg-query';
import type { CompiledSql } from '../compiler.js';
import type { RawResult, Row } from '../database.js';
import { executionError, localLimit, messageOf } from '../errors.js';
import type { CubeRequest } from '../request.js';
import { describe, membersOf } from '../sql/expression.js';
import { readSelect, type Select } from '../sql/read-select.js';
import { toCubeValue } from '../values.js';
import { toComputedQuery } from './computed.js';
import { explainInMemory, explainScan, type Explanation } from './explain.js';
import { checkGrouping } from './grouping.js';
import { column, type Endpoint, type Plan } from './plan.js';
import { toPushedQuery } from './push-down.js';
import { toRegularQuery } from './regular.js';

export interface SelectPlan extends Plan {
  readonly explain: () => Explanation;
}

/** One way to answer a SELECT: the SQL for Postgres, and the column of its result behind each output. */
interface Strategy {
  readonly explain: SelectPlan['explain'];
  toSql(): { text: string; values: readonly string[]; sources: readonly (string | undefined)[] };
}

const MAX_NAME_LENGTH = 63;

export function planSelect(statement: SelectStmt, endpoint: Endpoint): SelectPlan {
  const select = readSelect(statement, endpoint.tables);
  checkGrouping(select);
  const strategy = select.from ? overCubes(select, select.from.name, endpoint) : overNothing(select);
  return {
    columns: select.outputs.map(({ name, value }) => column(name, value.type)),
    explain: strategy.explain,
    async run(signal) {
      const { text, values, sources } = strategy.toSql();
      return toRows(await endpoint.database.query(text, values, signal), sources, select);
    },
  };
}

function overCubes(select: Select, cubeName: string, endpoint: Endpoint): Strategy {
  if (!select.outputs.some(({ value }) => membersOf(value).some(({ role }) => role !== 'virtual'))) {
    throw localLimit('a query that selects no member');
  }
  // Cube cuts a longer result short, with no error.
  const limit = Math.min(select.limit ?? Infinity, endpoint.rowLimit);

  const regular = toRegularQuery(select);
  if (regular) {
    const { request } = regular;
    return {
      explain: () => explainScan(request),
      toSql() {
        const compiled = compile({ ...request, limit }, select.user, endpoint);
        return { ...compiled, sources: regular.sourcesOf(compiled) };
      },
    };
  }

  const computed = toComputedQuery(select, limit, endpoint.rowLimit);
  const layered = computed ?? toPushedQuery(select, cubeName);
  const toSql: Strategy['toSql'] = () => {
    const inner = compile(layered.request, select.user, endpoint);
    return { text: layered.wrap(inner, limit), values: inner.values, sources: numberedSources(select) };
  };
  if (computed?.isInMemory) return { toSql, explain: () => explainInMemory(select, computed) };
  return { toSql, explain: () => ['CubeScanWrappedSql', `CubeScanExecutionPlan, SQL:\n${toSql().text}`] };
}

function overNothing(select: Select): Strategy {
  if (select.groupBy || select.where.length > 0) throw localLimit('a filter or a grouping without FROM');
  const list = select.outputs.map(({ value }, index) => `${describe(value)} AS "c${index}"`).join(', ');
  const text = `SELECT ${list} LIMIT ${select.limit ?? 1} OFFSET ${select.offset ?? 0}`;
  return {
    explain: () => ['Projection\n  EmptyRelation', 'ProjectionExec\n  EmptyExec'],
    toSql: () => ({ text, values: [], sources: numberedSources(select) }),
  };
}

const numberedSources = ({ outputs }: Select): string[] => outputs.map((_, index) => `c${index}`);

function compile(request: CubeRequest, askedUser: string | undefined, endpoint: Endpoint): CompiledSql {
  const user = askedUser ?? endpoint.user;
  if (user !== endpoint.user && !endpoint.canSwitchUser) {
    const change = `from ${endpoint.user} to ${user}`;
    throw executionError(`You cannot change security context via __user ${change}, because it's not allowed.`);
  }
  let compiled: CompiledSql;
  try {
    compiled = endpoint.model.toSql(request, endpoint.canSwitchUser ? { user } : {});
  } catch (error) {
    throw executionError(messageOf(error));
  }
  const [guarded] = compiled.guardedCubes;
  if (guarded) throw localLimit(`the access_policy or default_filters of ${guarded}`);
  return compiled;
}

function toRows({ fields, rows }: RawResult, sources: readonly (string | undefined)[], { outputs }: Select): Row[] {
  const readers = sources.map((source, position) => {
    if (source === undefined) return () => null;
    const index = fields.findIndex(({ name }) => name === source);
    const field = fields[index];
    if (!field) throw executionError(`Postgres cut the alias ${source} at ${MAX_NAME_LENGTH} bytes. Set a sql_alias.`);
    const { type } = outputs[position]!.value;
    return (row: Row) => toCubeValue(row[index] ?? null, field.dataTypeID, type);
  });
  return rows.map((row) => readers.map((read) => read(row)));
}
