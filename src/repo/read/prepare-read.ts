import type { CallOptions } from '../../connection/options.js';
import type { Statement } from '../../connection/statement.js';
import { invalidQuery } from '../../ground/errors.js';
import { fragmentNode } from '../../query/builder/operands.js';
import { requireState } from '../../query/builder/query.js';
import { atMost } from '../../query/tree/state.js';
import type { NodeOf, QueryState } from '../../query/tree/tree.js';
import type { EntityModel } from '../../schema/model/model.js';
import { modelOf } from '../../schema/model/resolve-entity.js';
import type { EntityClass, Row } from '../../schema/row.js';
import { fragmentOf, isSql, type Sql } from '../../sql/fragment.js';
import { checkParameterCount, type BoundStatement } from '../compile/cached-statement.js';
import { statementScope } from '../compile/expression-sql.js';
import { plainSqlReaders } from '../compile/result-readers.js';
import { keepingFields, preload, type Loaded, type PreloadRunner } from './preload.js';
import { selectStatement } from './select-statement.js';

export interface ReadOptions extends CallOptions {
  /** Where there are replicas: by default a builder's query runs on one, and a fragment on the primary. */
  on?: 'primary' | 'replica' | undefined;
}

const ENTITY = Symbol.for('cubeorm.rowsOf');

/** The same fragment, with its rows read as instances. It must select all the entity's columns. */
export function rowsOf<E extends object>(entity: EntityClass<E>, fragment: Sql): Sql<Row<E>> {
  if (!isSql(fragment)) throw invalidQuery('rowsOf takes an entity and a fragment, as in rowsOf(Pack, sql`…`).');
  return Object.assign(fragmentOf<Row<E>>(fragment.strings, fragment.values), { [ENTITY]: modelOf(entity) });
}

/** A query or a fragment, ready to be sent. */
export interface Reading {
  readonly statement: BoundStatement;
  /** Absent for a fragment. */
  readonly state?: QueryState;
}

export function fragmentStatement(fragment: Sql): Statement & { values: (string | null)[] } {
  const scope = statementScope();
  const { parts } = scope;
  const text = scope.write(fragmentNode(fragment));
  checkParameterCount(parts.parameters.length);
  return { text, values: parts.parameters.map((value) => (value as NodeOf<'value'>).text) };
}

export function toReading(query: unknown, limit?: number): Reading {
  if (isSql(query))
    return {
      statement: { ...fragmentStatement(query), ...plainSqlReaders((query as { [ENTITY]?: EntityModel })[ENTITY]) },
    };
  const state = limit === undefined ? requireState(query) : atMost(requireState(query), limit);
  return { statement: selectStatement(state), state };
}

export function isForReplica({ state }: Pick<Reading, 'state'>, options: ReadOptions | undefined): boolean {
  return options?.on === undefined ? state !== undefined : options.on === 'replica';
}

export function checkLock({ state }: Pick<Reading, 'state'>, isInTransaction: boolean): void {
  if (!state || isInTransaction) return;
  if (state.lock) throw invalidQuery('A lock ends with its transaction, so run this query inside repo.transaction.');
  for (const { query } of state.preloads) checkLock({ state: query }, false);
}

/** The statement to send for a reading. Pass its rows to `completeRows`. */
export function statementOf({ statement, state }: Reading): BoundStatement {
  return state?.preloads.length ? keepingFields(statement) : statement;
}

export function completeRows(
  session: PreloadRunner,
  { statement, state }: Reading,
  rows: unknown[],
  call?: CallOptions,
  isLast = true,
): unknown[] | Promise<unknown[]> {
  if (!state?.preloads.length) return rows;
  const loaded = rows as Loaded[];
  return preload(session, state, statement, loaded, call, isLast).then(() => loaded.map(({ row }) => row));
}
