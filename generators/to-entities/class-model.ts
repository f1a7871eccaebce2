import { isCastToText } from '../shared/model/built-in-types.js';
import type { ColumnType } from '../../src/schema/codecs/codec.js';
import { showName } from '../../src/ground/names.js';
import { cubeNote, memberNote } from '../shared/model/annotations.js';
import type {
  Definition,
  DimensionDefinition,
  JoinDefinition,
  MemberEntry,
  Model,
} from '../shared/model/definition.js';
import { defaultOfNote, typeOfNote } from '../shared/model/field-notes.js';
import { ModelIndex } from '../shared/model/model-index.js';
import { claim, isClassName, propertiesOf, ruleClassNames } from '../shared/model/naming.js';
import { parenthesisedMembers } from '../shared/model/references.js';
import { columnIn, pairsIn, tableIn, type Table } from '../shared/model/sql-text.js';
import { placeOf } from '../shared/origins.js';
import { messageOf, type Report } from '../shared/problems.js';

/** A dimension of an entity that is a column. */
export interface Field {
  readonly dimension: DimensionDefinition;
  readonly property: string;
  readonly column: string;
  readonly type: ColumnType;
  readonly default: unknown;
}

export interface KeyPair {
  readonly own: Field;
  readonly target: Field;
}

function memoized<Value>(compute: (definition: Definition) => Value): (definition: Definition) => Value {
  const values = new Map<Definition, Value>();
  return (definition) => {
    if (!values.has(definition)) values.set(definition, compute(definition));
    return values.get(definition)!;
  };
}

const ROLE_KEYS = new Set(['name', 'extends', 'sqlAlias', 'meta']);
const NOT_FOR_FIELDS = ['case', 'latitude', 'subQuery', 'multiStage', 'timeShift'] as const;

/** A checked model, seen as classes: which cubes are entities, which dimensions are fields, and what all are called. */
export class ClassModel {
  readonly index: ModelIndex;
  readonly gotParentheses: (entry: MemberEntry) => boolean;
  /** The class of each cube and view, by name. A role has none. */
  readonly classNames = new Map<string, string>();
  readonly propertiesOf = memoized((definition) => propertiesOf(this.index, definition));
  /** Inherited ones included. */
  readonly fieldsOf = memoized((definition) => (this.tableOf(definition) ? this.#findFields(definition) : []));
  /** The table of an entity. What extends an entity is one too, since it inherits columns. */
  readonly tableOf: (definition: Definition) => Table | undefined = memoized((definition) => {
    const { entity, table, schema } = cubeNote(definition);
    const parent = this.index.parentOf(definition);
    const inherited = parent && this.tableOf(parent);
    if (this.index.isView(definition) || (entity === undefined && !inherited)) return undefined;
    return table === undefined ? (tableIn(definition.sqlTable) ?? inherited) : { name: table, schema };
  });

  readonly #roles = new Set<Definition>();

  constructor(
    model: Model,
    private readonly report: Report,
  ) {
    this.index = new ModelIndex(model);
    this.gotParentheses = parenthesisedMembers(this.index);
    this.#findRoles();
    this.#nameClasses();
  }

  /** The definition whose class a join leads to. */
  targetOf(join: JoinDefinition): Definition {
    const joined = this.index.find(join.name)!;
    return this.#roles.has(joined) ? this.index.parentOf(joined)! : joined;
  }

  /** The fields that a join compares, if it does nothing else. */
  keysOf(owner: Definition, join: JoinDefinition): KeyPair[] | undefined {
    const find = (cube: Definition, column: string): Field | undefined =>
      this.fieldsOf(cube).find((field) => field.column === column);
    const pairs = pairsIn(join.name, join.sql)?.map(({ own, target }) => ({
      own: find(owner, own),
      target: find(this.index.find(join.name)!, target),
    }));
    const isSound = pairs?.every(({ own, target }) => own && own.type.family === target?.type.family);
    return isSound ? (pairs as KeyPair[]) : undefined;
  }

  #findFields(definition: Definition): Field[] {
    const fields = new Map<string, Field>();
    for (const entry of this.index.members(definition).values()) {
      if (entry.kind !== 'dimension') continue;
      const { member: dimension } = entry;
      const [note, written] = [memberNote(dimension), columnIn(dimension.sql)];
      if (!written || note.declared || fields.has(written.column) || NOT_FOR_FIELDS.some((key) => key in dimension))
        continue;
      try {
        const type = typeOfNote(note, dimension.type);
        const property = this.propertiesOf(definition).get(dimension.name)!;
        const field = { dimension, property, column: written.column, type, default: defaultOfNote(type, note.default) };
        if (written.asText === isCastToText(type)) fields.set(written.column, field);
      } catch (error) {
        this.report.error(`meta.cubeorm of ${dimension.name}: ${messageOf(error)}`, placeOf(dimension, 'meta'));
      }
    }
    return [...fields.values()];
  }

  /** A role needs no class as long as the relation that joins it would bring it back. */
  #findRoles(): void {
    const { definitions } = this.index;
    for (const one of definitions) {
      if (cubeNote(one).role && one.extends && Object.keys(one).every((key) => ROLE_KEYS.has(key)))
        this.#roles.add(one);
    }
    for (const owner of definitions) {
      const unkeyed = (owner.joins ?? []).filter((join) => !this.keysOf(owner, join)).map(({ name }) => name);
      for (const name of [owner.extends, ...unkeyed]) this.#roles.delete(this.index.find(name)!);
    }
  }

  #nameClasses(): void {
    const taken = new Set<string>();
    for (const definition of this.index.definitions) {
      const noted = cubeNote(definition).entity ?? cubeNote(definition).class;
      if (noted === undefined) continue;
      if (isClassName(noted)) this.classNames.set(definition.name, claim(noted, taken));
      else
        this.report.warn(
          `${showName(noted)} cannot name a class, so the cube's name is used.`,
          placeOf(definition, 'meta'),
        );
    }
    for (const [name, className] of ruleClassNames(this.index)) {
      if (this.classNames.has(name) || this.#roles.has(this.index.find(name)!)) continue;
      this.classNames.set(name, claim(className, taken));
    }
  }
}
