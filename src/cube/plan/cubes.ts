import { CubeormError, invalidQuery, unsupportedQuery } from '../../ground/errors.js';
import { describe } from '../../query/tree/describe.js';
import type { Path } from '../../query/tree/path.js';
import type { NodeOf, Source } from '../../query/tree/tree.js';
import { cubeModelOf } from '../../schema/cube/cube-model.js';
import { shortestRoutes } from '../../schema/cube/joins.js';
import { measureTypeIn, reachOf, type Reference } from '../../schema/cube/references.js';
import { isSubQuery } from '../../schema/model/model.js';
import type { Filter, Request, Term } from './plan.js';

/**
 * The one place that names the rows of a cube: a request takes its cubes, its joins and its filters on rows from here. A
 * filter that every query must obey belongs in `rows`.
 */
export class QueryCubes {
  private readonly names = new Map<Path, string>();

  constructor(
    readonly root: Path,
    private readonly trustJoinHints: boolean,
  ) {
    this.nameOf(root);
  }

  rows(
    source: Source,
    walks: readonly Path[],
    rowFilters: readonly Filter[],
  ): Pick<Request, 'cube' | 'joins' | 'rowFilters'> {
    const joins = walks.map((path) => ({ from: this.nameOf(path.via!.parent), to: this.nameOf(path) }));
    switch (source.kind) {
      case 'entity':
        return { cube: this.nameOf(this.root), joins, rowFilters };
    }
  }

  term(path: Path, kind: 'dimension' | 'measure' | 'segment', name: string): Term {
    return { kind, cube: this.nameOf(path), name };
  }

  memberTerm(subject: NodeOf<'member'>): Term {
    const { path, member } = subject;
    this.nameOf(path);
    const inCube = cubeModelOf(path.entity).members.get(member);
    if (inCube?.public) {
      this.checkReferences(subject);
      return this.term(path, member.kind === 'field' ? 'dimension' : member.kind, inCube.name);
    }
    const [why, option] = inCube ? ['hidden in', member.kind === 'field' ? 'cube' : 'public'] : ['left out of', 'cube'];
    throw new CubeormError(
      'unknown_member',
      `${describe(subject)} is ${why} its cube. Do without it, as with omit('${member.property}') for whole rows, or set { ${option}: true }.`,
    );
  }

  isNamed(path: Path): boolean {
    return this.names.has(path);
  }

  nameOf(path: Path): string {
    const known = this.names.get(path);
    if (known !== undefined) return known;
    if (path.root !== this.root) throw invalidQuery(`${path.label} is not part of this query.`);
    const name = path.via ? this.joinName(path) : cubeModelOf(path.entity).name;
    if (!cubeModelOf(path.entity).public) {
      throw new CubeormError(
        'unknown_member',
        `The cube of ${path.label} is hidden. Query a view of it, or make it public.`,
      );
    }
    this.names.set(path, name);
    return name;
  }

  /** Cube finds the cubes that a member's SQL names by its own routes from the root, wherever the member was reached. */
  checkReferences(subject: NodeOf<'member'>): void {
    const { path, member } = subject;
    const references = reachOf(path.entity, member);
    const isRole = this.nameOf(path) !== cubeModelOf(path.entity).name;
    const isElsewhere = ({ cubes, namesOwnCube }: Reference): boolean =>
      (isRole && (namesOwnCube || isSubQuery(member))) ||
      (!isSubQuery(member) &&
        cubes.some((cube, at) => shortestRoutes(this.root.entity, cube, path.chain.length + at + 1) !== 1));
    if (references.some(isElsewhere)) {
      throw unsupportedQuery(
        `The SQL of ${describe(subject)} names a cube that Cube may reach by another route, and so read from another row. ` +
          'Walk to what it reads instead, write {CUBE} for its own cube, or run the query on Repo.',
      );
    }
    const hasValueForNoRows =
      references.some((reference) => measureTypeIn(reference)?.startsWith('count')) ||
      (member.kind === 'dimension' && /coalesce/i.test(member.options.sql ?? ''));
    if (isSubQuery(member) && path.entity.table && hasValueForNoRows) {
      throw unsupportedQuery(
        `Cube may give NULL for the sub-query ${describe(subject)} where Postgres gives 0. Select a count through the relation instead.`,
      );
    }
  }

  private joinName(path: Path): string {
    const { parent, relation } = path.via!;
    this.nameOf(parent);
    const join = cubeModelOf(parent.entity).joins.get(relation);
    if (!join) {
      const fix = relation.target.cube ? 'Remove its { cube: false }' : `Add @Cube() to ${relation.target.name}`;
      throw new CubeormError(
        'no_join_path',
        `${relation.label} is not a join in Cube. ${fix}, or run the query on Repo.`,
      );
    }
    if ([...this.names.values()].includes(join.name)) {
      throw unsupportedQuery(
        `${path.label} reaches the cube ${join.name} a second time, which Cube cannot. Run the query on Repo.`,
      );
    }
    const steps = path.chain.length;
    if (!this.trustJoinHints && steps > 1 && shortestRoutes(this.root.entity, join.name, steps) !== 1) {
      throw unsupportedQuery(
        `The model has another route to ${join.name} than ${path.label}, and Cube before 1.3.14 may take that one. ` +
          'For a later Cube, set { trustJoinHints: true } on the CubeRepo.',
      );
    }
    return join.name;
  }
}
