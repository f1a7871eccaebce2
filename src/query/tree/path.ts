import type { DirectRelation, EntityModel } from '../../schema/model/model.js';

/** One table of a query: the `from` entity, or the end of a walk from it. Equal paths are the same object. */
export class Path {
  readonly root: Path;
  /** Set on a root while a callback has its rows. A query that starts inside that callback takes another root. */
  isLent = false;
  private readonly steps = new Map<DirectRelation, Path>();
  private nextRoot: Path | undefined;

  private constructor(
    readonly entity: EntityModel,
    readonly via?: { readonly parent: Path; readonly relation: DirectRelation },
  ) {
    this.root = via?.parent.root ?? this;
  }

  private static readonly roots = new WeakMap<EntityModel, Path>();

  static rootOf(entity: EntityModel): Path {
    let root = Path.roots.get(entity);
    if (!root) Path.roots.set(entity, (root = new Path(entity)));
    return root;
  }

  /** A root that no enclosing callback can mean, so that a subquery can name its own rows and the outer ones. */
  static freeRootOf(entity: EntityModel): Path {
    let root = Path.rootOf(entity);
    while (root.isLent) root = root.nextRoot ??= new Path(entity);
    return root;
  }

  walk(relation: DirectRelation): Path {
    let next = this.steps.get(relation);
    if (!next) this.steps.set(relation, (next = new Path(relation.target, { parent: this, relation })));
    return next;
  }

  walkAlong(route: readonly DirectRelation[]): Path {
    return route.reduce<Path>((at, relation) => at.walk(relation), this);
  }

  /** Whether `other` is this path or lies beyond it. */
  leadsTo(other: Path): boolean {
    return other === this || (other.via !== undefined && this.leadsTo(other.via.parent));
  }

  /** Every step from the root to here, without the root. */
  get chain(): Path[] {
    return this.via ? [...this.via.parent.chain, this] : [];
  }

  get route(): DirectRelation[] {
    return this.chain.map((step) => step.via!.relation);
  }

  /** Such as `Sticker.pack`. */
  get label(): string {
    return this.via ? `${this.via.parent.label}.${this.via.relation.property}` : this.entity.name;
  }
}
