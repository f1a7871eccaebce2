import { byName, ownMembers, type Definition, type JoinDefinition } from './definition.js';
import type { MemberEntry, ModelDocument } from './definition.js';

/** Looks up cubes and views with what they inherit. It holds up under a broken model, so the checks can use it. */
export class ModelIndex {
  /** In the order of their names. */
  readonly definitions: readonly Definition[];
  readonly #byName: ReadonlyMap<string, Definition>;
  readonly #views: ReadonlySet<Definition>;
  readonly #members = new Map<Definition, ReadonlyMap<string, MemberEntry>>();

  constructor({ cubes = [], views = [] }: ModelDocument) {
    this.definitions = [...cubes, ...views].sort(byName);
    this.#byName = new Map(this.definitions.toReversed().map((definition) => [definition.name, definition]));
    this.#views = new Set(views);
  }

  get names(): Iterable<string> {
    return this.#byName.keys();
  }

  find(name: string | undefined): Definition | undefined {
    return name === undefined ? undefined : this.#byName.get(name);
  }

  isView(definition: Definition): boolean {
    return this.#views.has(definition);
  }

  parentOf(definition: Definition): Definition | undefined {
    return this.find(definition.extends);
  }

  /** The farthest ancestor first, and the definition itself last. */
  lineage(definition: Definition): Definition[] {
    const chain = new Set<Definition>();
    for (let one: Definition | undefined = definition; one && !chain.has(one); one = this.parentOf(one)) chain.add(one);
    return [...chain].reverse();
  }

  /** Whether every ancestor is known, so that a name which is not found is truly missing. */
  isWhole(definition: Definition): boolean {
    return this.lineage(definition)[0]!.extends === undefined;
  }

  /** By name. A view's are those that it defines itself. */
  members(definition: Definition): ReadonlyMap<string, MemberEntry> {
    let members = this.#members.get(definition);
    if (!members) {
      const entries = this.lineage(definition).flatMap(ownMembers);
      this.#members.set(definition, (members = new Map(entries.map((entry) => [entry.member.name, entry]))));
    }
    return members;
  }

  joins(definition: Definition): JoinDefinition[] {
    const joins = this.lineage(definition).flatMap((one) => one.joins ?? []);
    return [...new Map(joins.map((join) => [join.name, join])).values()];
  }

  /** Every name that may follow the cube's in a reference. */
  referableNames(definition: Definition): string[] {
    const others = this.lineage(definition).flatMap((one) => [one.hierarchies ?? [], one.preAggregations ?? []].flat());
    return [...this.members(definition).keys(), ...others.map(({ name }) => name)];
  }
}
