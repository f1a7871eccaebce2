import type { DirectRelation, EntityModel } from '../../schema/model/model.js';

/** One table of a query: the `from` entity, or the end of a walk from it. Equal paths are the same object. */
export class Path {
  /** For cache keys. */
  readonly key: string;
  readonly root: Path;
  private readonly steps = new Map<DirectRelation, Path>();

  private constructor(
    readonly entity: EntityModel,
    key: string,
    readonly via?: { readonly parent: Path; readonly relation: DirectRelation },
  ) {
    this.key = key;
    this.root = via?.parent.root ?? this;
  }

  private static readonly roots = new WeakMap<EntityModel, Path[]>();

  /** `level` tells a subquery from an enclosing query over the same entity. */
  static rootOf(entity: EntityModel, level = 0): Path {
    let roots = Path.roots.get(entity);
    if (!roots) Path.roots.set(entity, (roots = []));
    return (roots[level] ??= new Path(entity, `${entity.id}@${level}`));
  }

  walk(relation: DirectRelation): Path {
    let next = this.steps.get(relation);
    if (!next) {
      next = new Path(relation.target, `${this.key}/${this.steps.size}`, { parent: this, relation });
      this.steps.set(relation, next);
    }
    return next;
  }

  /** Whether `other` is this path or lies beyond it. */
  leadsTo(other: Path): boolean {
    return other === this || (other.via !== undefined && this.leadsTo(other.via.parent));
  }

  /** Every step from the root to here, without the root. */
  get chain(): Path[] {
    return this.via ? [...this.via.parent.chain, this] : [];
  }

  /** Such as `Sticker.pack`. */
  get label(): string {
    return this.via ? `${this.via.parent.label}.${this.via.relation.property}` : this.entity.name;
  }
}

/** Whether the joins of a query can repeat a row of `path`. */
export function isRepeated(path: Path, joined: Iterable<Path>): boolean {
  for (const step of joined) {
    // Many rows may share the parent that they belong to; a has-many off the way repeats everything else.
    if (step.via!.relation.kind === (step.leadsTo(path) ? 'belongsTo' : 'hasMany')) return true;
  }
  return false;
}
