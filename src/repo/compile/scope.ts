import { memberNode, type Node } from '../../query/tree/nodes.js';
import type { Path } from '../../query/tree/path.js';
import type { Member } from '../../schema/model/model.js';
import { invalidQuery } from '../../ground/errors.js';

/** What all parts of one statement share: its parameters and its table aliases. */
export class StatementParts {
  readonly parameters: Node[] = [];
  private readonly numbers = new Map<Node, number>();
  private aliases = 0;

  /** Expressions hold queries and members, which hold expressions. Handing the writer down keeps the imports one way. */
  constructor(readonly writeExpression: (subject: Node, scope: Scope) => string) {}

  parameter(value: Node): string {
    if (!this.numbers.has(value)) this.numbers.set(value, this.parameters.push(value));
    return `$${this.numbers.get(value)}`;
  }

  nextAlias(): string {
    return `t${this.aliases++}`;
  }
}

/** The tables of one SELECT. A path is joined when something first asks for its alias. */
export class Scope {
  /** The joined paths, each after its parent. */
  readonly joined = new Map<Path, string>();
  /** The keys that the SELECT is grouped by. */
  keys: readonly Node[] = [];
  /** Every path that will be joined, which an aggregate must know before it is written. */
  plannedJoins: readonly Path[] = [];
  /** Whether what is being written has a value for each group, rather than for each row. */
  isWritingGroups = false;
  readonly alias: string;

  constructor(
    readonly parts: StatementParts,
    /** Absent around a plain fragment, which has no table of its own. */
    readonly base?: Path,
    readonly outer?: Scope,
    alias?: string,
  ) {
    this.alias = alias ?? (base ? parts.nextAlias() : '');
  }

  write(subject: Node): string {
    return this.parts.writeExpression(subject, this);
  }

  writeMember(path: Path, member: Member): string {
    return this.write(memberNode(path, member));
  }

  /** The innermost scope that a path belongs to. */
  ownerOf(path: Path): Scope {
    if (this.base?.leadsTo(path)) return this;
    if (this.outer) return this.outer.ownerOf(path);
    throw invalidQuery(
      `${path.label} is not part of this query. Use an expression only in the query that it came from.`,
    );
  }

  aliasOf(path: Path): string {
    const owner = this.ownerOf(path);
    if (path === owner.base) return owner.alias;
    if (!owner.joined.has(path)) {
      owner.aliasOf(path.via!.parent);
      owner.joined.set(path, owner.parts.nextAlias());
    }
    return owner.joined.get(path)!;
  }

  /** Writes something that has a value for each row, such as a key or the argument of an aggregate. */
  inRows(write: () => string): string {
    const before = this.isWritingGroups;
    this.isWritingGroups = false;
    const text = write();
    this.isWritingGroups = before;
    return text;
  }

  /** A scope for a subquery over `base`. */
  inner(base: Path): Scope {
    return new Scope(this.parts, base, this);
  }

  /** The paths that writing would join to `base`, found by writing into a statement that is thrown away. */
  joinsOf(base: Path, write: (scope: Scope) => unknown): Path[] {
    const trial = new Scope(new StatementParts(this.parts.writeExpression), base, this);
    write(trial);
    return [...trial.joined.keys()];
  }

  /** Writes a subquery over `base` that aggregates. */
  aggregating(base: Path, write: (scope: Scope) => string): string {
    const scope = this.inner(base);
    scope.plannedJoins = this.joinsOf(base, write);
    return write(scope);
  }
}
