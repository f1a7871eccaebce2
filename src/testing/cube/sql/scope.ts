import type { JoinExpr, Node, RangeVar } from 'libpg-query';
import { localLimit, noPlanError, planningError } from '../errors.js';
import { JOIN_COLUMN, type Member, type Table } from '../tables.js';
import { namesOf } from './parser.js';

/** The tables of a FROM clause, under the names by which the query knows them. */
export class Scope {
  readonly #tables = new Map<string, Table>();

  constructor(
    private readonly known: readonly Table[],
    from: readonly Node[] = [],
  ) {
    from.forEach((item) => this.#add(item));
  }

  get tables(): Table[] {
    return [...this.#tables.values()];
  }

  /** The members that `*` or `table.*` stands for. */
  expand(names: readonly string[]): Member[] {
    const members = this.#columnsOf(names.at(-2)).map(([, member]) => member);
    if (members.length === 0) throw planningError(`'${names.join('.')}' names no table`);
    return members;
  }

  has(name: string): boolean {
    return this.#columnsOf(undefined).some(([, member]) => isNamed(member.name, name));
  }

  resolve(names: readonly string[]): Member {
    const name = names.at(-1)!;
    const candidates = this.#columnsOf(names.at(-2)).map(([, member]) => member);
    const exact = candidates.filter((member) => member.name === name);
    const [match, rival] = exact.length > 0 ? exact : candidates.filter((member) => isNamed(member.name, name));
    if (match && rival) throw planningError(`Ambiguous reference to field named '${name}'`);
    if (match) return match;
    if (candidates.some((member) => isNamed(member.name, name.toLowerCase()))) throw noPlanError();
    const valid = this.#columnsOf(undefined).map(([alias, member]) => `'${alias}.${member.name}'`);
    throw planningError(`No field named '${names.join('.')}'. Valid fields are ${valid.join(', ')}.`);
  }

  #columnsOf(qualifier: string | undefined): [alias: string, member: Member][] {
    return [...this.#tables]
      .filter(([alias]) => qualifier === undefined || isNamed(alias, qualifier))
      .flatMap(([alias, table]) => table.members.map((member): [string, Member] => [alias, member]));
  }

  #add(item: Node): void {
    if ('RangeVar' in item) return this.#addTable(item.RangeVar);
    if ('JoinExpr' in item) return this.#addJoin(item.JoinExpr);
    throw localLimit('a subquery or a function in FROM');
  }

  #addTable({ schemaname = 'public', relname = '', alias }: RangeVar): void {
    const table = this.known.find(({ name }) => schemaname === 'public' && isNamed(name, relname));
    if (!table && this.known.some(({ name }) => name !== relname && isNamed(name, relname.toLowerCase()))) {
      throw noPlanError();
    }
    if (!table) throw planningError(`Table or CTE with name '"${relname}"' not found`);
    if (alias?.colnames) throw localLimit('column aliases in FROM');
    // A cube has one alias in the compiler's SQL, so a second use would silently read the same rows.
    if (this.tables.includes(table)) throw localLimit(`joining ${table.name} twice`);
    const name = alias?.aliasname ?? table.name;
    if (this.#tables.has(name)) throw planningError(`Table name '${name}' is used twice`);
    this.#tables.set(name, table);
  }

  /** A join only brings members into scope. Its condition and direction come from the model. */
  #addJoin({ larg, rarg, quals, jointype, usingClause, isNatural }: JoinExpr): void {
    this.#add(larg!);
    this.#add(rarg!);
    if (usingClause || isNatural || (jointype !== 'JOIN_LEFT' && jointype !== 'JOIN_INNER')) {
      throw localLimit('a RIGHT, FULL, NATURAL or USING join');
    }
    if (quals && !this.#isCubeJoin(quals)) throw noPlanError();
  }

  #isCubeJoin(condition: Node): boolean {
    if (!('A_Expr' in condition) || namesOf(condition.A_Expr.name)[0] !== '=') return false;
    return [condition.A_Expr.lexpr, condition.A_Expr.rexpr].every(
      (side) => side && 'ColumnRef' in side && this.resolve(namesOf(side.ColumnRef.fields)).name === JOIN_COLUMN,
    );
  }
}

/** Postgres's parser has folded an unquoted name to lower case, where Cube's would have kept it. */
const isNamed = (actual: string, written: string): boolean => actual === written || actual.toLowerCase() === written;
