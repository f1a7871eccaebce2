import { describe, type NodeOf } from '../../query/tree/nodes.js';
import type { Path } from '../../query/tree/path.js';
import type { EntityModel } from '../../schema/model/model.js';
import { CubeormError, invalidQuery, unsupportedQuery } from '../../ground/errors.js';
import { quoteIdentifier } from '../../sql/quote.js';
import { cubeModelOf } from '../../schema/cube/cube-model.js';
import { referencesOf, type Reference } from '../../schema/cube/references.js';

/** How many of the shortest routes lead from the root to a cube, if they take `steps` joins; else 0. */
function shortestRoutes(root: EntityModel, cube: string, steps: number): number {
  let frontier = new Map([[cubeModelOf(root).name, { entity: root, routes: 1 }]]);
  const seen = new Set(frontier.keys());
  for (let step = 0; step < steps; step++) {
    const next: typeof frontier = new Map();
    for (const { entity, routes } of frontier.values()) {
      for (const [{ target }, { name }] of cubeModelOf(entity).joins) {
        if (!seen.has(name)) next.set(name, { entity: target, routes: routes + (next.get(name)?.routes ?? 0) });
      }
    }
    for (const name of next.keys()) seen.add(name);
    frontier = next;
  }
  return frontier.get(cube)?.routes ?? 0;
}

/** The cubes that one query names. A cube is joined when something first asks for it. */
export class CubeTables {
  private readonly names = new Map<Path, string>();

  constructor(
    readonly root: Path,
    private readonly trustJoinHints: boolean,
  ) {
    this.nameOf(root);
  }

  get joined(): Path[] {
    return [...this.names.keys()].slice(1);
  }

  /** A member's column, as in `"packs"."title"`. */
  column(path: Path, member: string): string {
    return `${quoteIdentifier(this.nameOf(path))}.${quoteIdentifier(member)}`;
  }

  memberColumn(subject: NodeOf<'member'>): string {
    const { path, member } = subject;
    this.nameOf(path);
    const inCube = cubeModelOf(path.entity).members.get(member);
    if (inCube?.public) {
      this.checkReferences(subject);
      return this.column(path, inCube.name);
    }
    const [why, option] = inCube ? ['hidden in', member.kind === 'field' ? 'cube' : 'public'] : ['left out of', 'cube'];
    throw new CubeormError(
      'unknown_member',
      `${describe(subject)} is ${why} its cube. Do without it, as with omit('${member.property}') for whole rows, or set { ${option}: true }.`,
    );
  }

  fromSql(): string {
    const joins = this.joined.map((path) => {
      const [parent, own] = [path.via!.parent, path].map((side) => this.column(side, '__cubeJoinField'));
      return ` LEFT JOIN ${quoteIdentifier(this.nameOf(path))} ON ${parent} = ${own}`;
    });
    return quoteIdentifier(this.nameOf(this.root)) + joins.join('');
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
    const references = referencesOf(path.entity, member);
    const isRole = this.nameOf(path) !== cubeModelOf(path.entity).name;
    const isSubQuery = member.kind === 'dimension' && member.options.subQuery === true;
    const isElsewhere = ({ joins, namesOwnCube }: Reference): boolean =>
      (isRole && (namesOwnCube || isSubQuery)) ||
      (!isSubQuery &&
        joins.some((cube, at) => shortestRoutes(this.root.entity, cube, path.chain.length + at + 1) !== 1));
    if (references.some(isElsewhere)) {
      throw unsupportedQuery(
        `The SQL of ${describe(subject)} names a cube that Cube may reach by another route, and so read from another row. ` +
          'Walk to what it reads instead, write {CUBE} for its own cube, or run the query on Repo.',
      );
    }
    const hasValueForNoRows =
      references.some(({ measureType }) => measureType?.startsWith('count')) ||
      (isSubQuery && /coalesce/i.test(member.options.sql ?? ''));
    if (isSubQuery && path.entity.table && hasValueForNoRows) {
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
