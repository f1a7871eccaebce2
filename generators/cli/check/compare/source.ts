import { CubeormError, DatabaseError, from } from '../../../../src/index.js';
import type { CubeRepo, ErrorCode, Query, Repo } from '../../../../src/index.js';
import { cubeModelOf } from '../../../../src/schema/cube/cube-model.js';
import type { EntityModel, Member, RowMember } from '../../../../src/schema/model/model.js';
import { call, concealed, list, walk, type Phrase } from './phrase.js';

export type AnyQuery = Query<object, unknown[]>;

const REFUSALS: readonly ErrorCode[] = [
  'invalid_query',
  'invalid_value',
  'unsupported_query',
  'unknown_member',
  'no_join_path',
  'unreadable_value',
  'truncated_result',
];

/** Whether cubeorm declined a query or an answer, as against a server failing on it. */
export function isRefusal(error: unknown): error is CubeormError {
  return error instanceof CubeormError && !(error instanceof DatabaseError) && REFUSALS.includes(error.code);
}

/** Whether an error is about one query. After any other, as of a lost connection, the comparison cannot go on. */
export function isQueryFailure(error: unknown): error is CubeormError {
  return isRefusal(error) || error instanceof DatabaseError || (error as CubeormError).code === 'timeout';
}

/** A query with these columns, to which clauses are added as phrases. */
export function selecting(entity: EntityModel, columns: readonly Phrase[]): AnyQuery {
  // The builder's types need a class that is known at compile time.
  const all = from(entity.class) as unknown as { select(pick: Phrase['build']): AnyQuery };
  return all.select(list(columns).build);
}

const SAMPLED_ROWS = 50;

/** What queries can be made of: the members that both repos run, and values that the database has for them. */
export class Source {
  private readonly members = new Map<EntityModel, Member[]>();
  private readonly samples = new Map<RowMember, unknown[]>();

  constructor(
    private readonly repo: Repo,
    private readonly cube: CubeRepo,
  ) {}

  /** Postgres itself keeps the SQL of a member from writing. */
  read(query: AnyQuery): Promise<unknown[][]> {
    return this.repo.transaction(() => this.repo.all(query), { readOnly: true });
  }

  membersOf(entity: EntityModel): Member[] {
    if (!this.members.has(entity)) {
      const shown = [...cubeModelOf(entity).members].flatMap(([member, inCube]) => (inCube.public ? [member] : []));
      const usable = shown.filter((member) => member.kind === 'segment' || this.runsOnBoth(entity, member));
      this.members.set(entity, usable.some(({ kind }) => kind !== 'segment') ? usable : []);
    }
    return this.members.get(entity)!;
  }

  /** False only where Postgres says that there are none. */
  async mayHaveRows(entity: EntityModel): Promise<boolean> {
    const member = this.membersOf(entity).find(({ kind }) => kind === 'field' || kind === 'dimension');
    return !member || (await this.tryToRead(selecting(entity, [walk([member.property])]).limit(1)))?.length !== 0;
  }

  /** Those of the first rows by key, so that a seed gives the same queries while the data stays. */
  async valuesOf(entity: EntityModel, member: RowMember): Promise<unknown[]> {
    if (!this.samples.has(member)) {
      const order = [...entity.primaryKey, member].map(({ property }) => call(walk([property]), 'asc'));
      const query = selecting(entity, [walk([member.property])]).orderBy(list(order).build as never);
      const rows = (await this.tryToRead(query.limit(SAMPLED_ROWS))) ?? [];
      const values = rows.flat().filter((value) => value !== null);
      this.samples.set(member, values);
    }
    return this.samples.get(member)!;
  }

  /** Whether a range that ends here would miss a row on Cube, which is a stated limit. */
  async mayHaveTimeJustBefore(entity: EntityModel, member: RowMember, end: Date): Promise<boolean> {
    const time = walk([member.property]);
    const within = call(
      call(time, 'gt', concealed(new Date(end.getTime() - 1))),
      'and',
      call(time, 'lt', concealed(end)),
    );
    const query = selecting(entity, [time]).where(within.build);
    return (await this.tryToRead(query.limit(1)))?.length !== 0;
  }

  private async tryToRead(query: AnyQuery): Promise<unknown[][] | undefined> {
    try {
      return await this.read(query);
    } catch (error) {
      if (isQueryFailure(error)) return undefined;
      throw error;
    }
  }

  private runsOnBoth(entity: EntityModel, member: Member): boolean {
    try {
      // The order rules out the types that Cube cannot compare.
      const column = walk([member.property]);
      const query = selecting(entity, [column]).orderBy(call(column, 'asc').build as never);
      for (const repo of [this.repo, this.cube]) repo.toSql(query);
      return true;
    } catch (error) {
      if (isRefusal(error)) return false;
      throw error;
    }
  }
}
