import { invalidQuery } from '../../ground/errors.js';
import { memberNode } from '../../query/tree/nodes.js';
import type { Path } from '../../query/tree/path.js';
import type { Node } from '../../query/tree/tree.js';
import type { Member } from '../../schema/model/model.js';

/** What all parts of one statement share: its parameters and its table aliases. */
export class StatementParts {
  readonly parameters: Node[] = [];
  private readonly numbers = new Map<Node, number>();
  private aliases = 0;
  /** The members whose SQL is being written, outermost first, to catch one that refers to itself. */
  readonly openMembers: Member[] = [];
  /** The size of all the members' SQL that has been written. */
  size = 0;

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
  readonly alias: string;

  constructor(
    readonly parts: StatementParts,
    /** Absent around a plain fragment, which has no table of its own. */
    readonly base?: Path,
    readonly outer?: Scope,
    /** Every path that may be joined, which an aggregate must know before it is written. */
    readonly plannedJoins: readonly Path[] = [],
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

  /** A scope for a subquery over `base`. */
  inner(base: Path, plannedJoins?: readonly Path[]): Scope {
    return new Scope(this.parts, base, this, plannedJoins);
  }
}
