import { CubeormError, invalidQuery, unsupportedQuery } from '../../ground/errors.js';
import { describe } from '../../query/tree/describe.js';
import type { Path } from '../../query/tree/path.js';
import type { NodeOf, Source } from '../../query/tree/tree.js';
import { cubeModelOf } from '../../schema/cube/cube-model.js';
import { cubeNameOf } from '../../schema/cube/cube-names.js';
import { isOnlyShortest } from '../../schema/cube/joins.js';
import { measureTypeIn, reachOf, type Reference } from '../../schema/cube/references.js';
import {
  isCertain,
  isDeclared,
  isInRouteCubes,
  isUsual,
  needsRouteCube,
  routeCubeName,
} from '../../schema/cube/routes.js';
import { isSubQuery } from '../../schema/model/model.js';
import type { Filter, PlanSettings, Request, Term } from './plan.js';

/**
 * The one place that names the rows of a cube: a request takes its cubes, its joins and its filters on rows from here. A
 * filter that every query must obey belongs in `rows`.
 */
export class QueryCubes {
  private readonly names = new Map<Path, string>();
  private readonly onRouteCubes = new Set<Path>();
  /** The tables that the request has a member of. Before 1.3.14, Cube knows nothing of any other. */
  readonly withMembers = new Set<Path>();

  constructor(
    readonly root: Path,
    readonly settings: PlanSettings,
    /** The tables whose rows the query aggregates. */
    private readonly aggregated: ReadonlySet<Path>,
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
    this.withMembers.add(path);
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

  isRouteCube(path: Path): boolean {
    return this.onRouteCubes.has(path);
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
        cubes.some(
          (cube, at) =>
            !isOnlyShortest(this.root.entity, cube, path.chain.length + at + 1) || cube === this.nameOf(this.root),
        ));
    if (references.some(isElsewhere) || (this.isRouteCube(path) && !isInRouteCubes(path.entity, member))) {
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
    const from = this.nameOf(parent);
    const join = cubeModelOf(parent.entity).joins.get(relation);
    if (!join) {
      const fix = relation.target.cube ? 'Remove its { cube: false }' : `Add @Cube() to ${relation.target.name}`;
      throw new CubeormError(
        'no_join_path',
        `${relation.label} is not a join in Cube. ${fix}, or run the query on Repo.`,
      );
    }
    const [{ entity }, { route }] = [this.root, path];
    const hasRouteCube =
      !this.settings.lacks.includes('routeCubes') && (isUsual(entity, route) || isDeclared(entity, route));
    if (hasRouteCube && (this.isRouteCube(parent) || needsRouteCube(entity, route, this.aggregated.has(path)))) {
      this.onRouteCubes.add(path);
      return routeCubeName(from, relation);
    }
    if ([...this.names.values()].includes(join.name)) {
      throw unsupportedQuery(
        `${path.label} reaches the cube ${join.name} a second time, which Cube cannot. ${adviceOnRoute(path)}`,
      );
    }
    if (this.isRouteCube(parent) || (!this.settings.trustJoinHints && !isCertain(entity, route))) {
      throw unsupportedQuery(
        `The model has another route to ${join.name} than ${path.label}, and Cube before 1.3.14 may take that one. ` +
          `${adviceOnRoute(path)} For a later Cube, { trustJoinHints: true } on the CubeRepo may do instead.`,
      );
    }
    return join.name;
  }
}

/** Says how a walk can get a cube that no other leads to. */
export function adviceOnRoute({ root, route, via }: Path): string {
  if (route.some(({ keys }) => keys.length === 0)) {
    const cube = cubeNameOf(via!.relation.target);
    return `Add a copy of ${cube} under another name to the model, join only this walk to it, and give it a class; or run the query on Repo.`;
  }
  const walk = route.flatMap(({ property }, at) =>
    route[at - 1]?.property.endsWith(':through') ? [] : property.replace(/:through$/, ''),
  );
  return `Add @Cube({ routes: ['${walk.join('.')}'] }) to ${root.label}, run cubeorm generate cubes and deploy the model; or run the query on Repo.`;
}
