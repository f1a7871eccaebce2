import type { JoinExpr, Node, RangeVar } from 'libpg-query';
import { localLimit, noPlanError, planningError } from '../errors.js';
import type { JoinHint } from '../request.js';
import { JOIN_COLUMN, type Member, type Table } from '../tables.js';
import { namesOf } from './parser.js';

/** The tables of a FROM clause, under the names by which the query knows them. */
export class Scope {
  /** One hint for each join, in the order of the clause. */
  readonly joinHints: JoinHint[] = [];
  readonly #tables = new Map<string, Table>();

  constructor(
    private readonly known: readonly Table[],
    from: readonly Node[] = [],
  ) {
    // A comma means CROSS JOIN.
    const [first, ...rest] = from;
    if (first) this.#add(rest.reduce((larg, rarg) => ({ JoinExpr: { jointype: 'JOIN_INNER', larg, rarg } }), first));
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

  /** Returns the names of the cubes that the item brings in. */
  #add(item: Node): string[] {
    if ('RangeVar' in item) return [this.#addTable(item.RangeVar)];
    if ('JoinExpr' in item) return this.#addJoin(item.JoinExpr);
    throw localLimit('a subquery or a function in FROM');
  }

  #addTable({ schemaname = 'public', relname = '', alias }: RangeVar): string {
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
    return table.name;
  }

  /** A join says which cube leads to which. Its condition comes from the model, and it is always a left join. */
  #addJoin({ larg, rarg, quals, jointype, usingClause, isNatural }: JoinExpr): string[] {
    const [left, right] = [this.#add(larg!), this.#add(rarg!)];
    if (usingClause || isNatural || (jointype !== 'JOIN_LEFT' && jointype !== 'JOIN_INNER')) {
      throw localLimit('a RIGHT, FULL, NATURAL or USING join');
    }
    // With no condition, the join goes on from the cube that was named last.
    const linked = quals ? this.#cubesLinkedBy(quals) : [left.at(-1), right[0]];
    const [from, to] = [left, right].map((side) => side.find((cube) => linked.includes(cube)));
    if (!from || !to) throw noPlanError();
    this.joinHints.push([from, to]);
    return [...left, ...right];
  }

  /** The two cubes of `a.__cubeJoinField = b.__cubeJoinField`. Any other condition gives fewer. */
  #cubesLinkedBy(condition: Node): string[] {
    if (!('A_Expr' in condition) || namesOf(condition.A_Expr.name)[0] !== '=') return [];
    return [condition.A_Expr.lexpr, condition.A_Expr.rexpr]
      .flatMap((side) => (side && 'ColumnRef' in side ? [this.resolve(namesOf(side.ColumnRef.fields))] : []))
      .filter(({ name }) => name === JOIN_COLUMN)
      .map(({ cube }) => cube);
  }
}

/** Postgres's parser has folded an unquoted name to lower case, where Cube's would have kept it. */
const isNamed = (actual: string, written: string): boolean => actual === written || actual.toLowerCase() === written;
