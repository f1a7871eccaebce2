import { defaultMemberName } from '../../src/schema/cube/cube-names.js';
import type { Described } from '../../src/schema/decorators/cube-options.js';
import { columnOf, memberOf } from '../../src/schema/model/template.js';
import { memberNote, userMeta } from '../shared/model/annotations.js';
import type { Definition, MeasureDefinition, MemberEntry } from '../shared/model/definition.js';
import { extremeIn, unparenthesised } from '../shared/model/sql-text.js';
import type { IncludedEntry } from '../shared/model/view-members.js';
import { Call, type Code, type PropertySpec } from '../shared/typescript/class-spec.js';
import { docComment } from '../shared/typescript/doc-comment.js';
import type { ClassModel } from './class-model.js';

/** Splits off the description as a doc comment, where one can hold it, and drops cubeorm's note. */
export function described<T extends Described>(holder: T): { doc?: string; options: T } {
  const doc = holder.description === undefined ? undefined : docComment(holder.description);
  return { doc, options: { ...holder, description: doc ? undefined : holder.description, meta: userMeta(holder) } };
}

const VALUE_TYPES: Record<string, string> = {
  string: 'string',
  geo: 'string',
  switch: 'string',
  boolean: 'boolean',
  time: 'Date',
};

function typeOf({ kind, member }: MemberEntry, valueType: string | undefined): Code {
  if (kind === 'segment') return (scope) => scope.value('Segment');
  const isStaged = kind === 'measure' && (member.multiStage ?? member.rollingWindow);
  const isCertain = kind === 'dimension' ? member.primaryKey : member.type.startsWith('count') && !isStaged;
  const mustAllowNull = ['sum', 'avg', 'min', 'max'].includes(member.type);
  const isNullable = mustAllowNull || !(isCertain || memberNote(member).nullable === false);
  const type = `${valueType ?? VALUE_TYPES[member.type] ?? 'number'}${isNullable ? ' | null' : ''}`;
  return (scope) => (kind === 'dimension' ? type : `${scope.value('Measure')}<${type}>`);
}

const DECORATORS = { dimension: 'Dimension', measure: 'Measure', segment: 'Segment' };

function specOf(entry: MemberEntry, property: string, valueType?: string): PropertySpec {
  const { doc, options } = described<Described & { name: string; type?: string }>(entry.member);
  const name = options.name === defaultMemberName(property) ? undefined : options.name;
  return {
    name: property,
    doc,
    decorator: new Call(DECORATORS[entry.kind], options.type, { ...options, name, type: undefined }),
    type: typeOf(entry, valueType),
    group: entry.kind === 'dimension' ? 'row' : entry.kind,
  };
}

/** The minimum or maximum of a time dimension is read as a time. */
function isOverTime(model: ClassModel, owner: Definition, { type, sql }: MeasureDefinition): boolean {
  if ((type !== 'min' && type !== 'max') || sql === undefined) return false;
  const [column, name] = [columnOf(sql), memberOf(sql)];
  for (const { kind, member } of model.index.members(owner).values()) {
    if (kind !== 'dimension') continue;
    const isSame = member.sql === sql || (column !== undefined && columnOf(member.sql) === column);
    if (member.name === name || (isSame && !member.subQuery)) return member.type === 'time';
  }
  return false;
}

/** Undoes what `generate cubes` does to the SQL of an entity's member. */
function asDeclared(model: ClassModel, entry: MemberEntry): MemberEntry {
  const { sql } = entry.member;
  const { aggregate } = memberNote(entry.member);
  if (sql === undefined) return entry;
  const extreme = entry.kind === 'measure' && aggregate && extremeIn(aggregate, sql);
  const changes = extreme || (model.gotParentheses(entry) && { sql: unparenthesised(sql) });
  return { kind: entry.kind, member: { ...entry.member, ...changes } } as MemberEntry;
}

/** A property with `@Dimension`, `@Measure` or `@Segment`. */
export function memberSpec(model: ClassModel, owner: Definition, entry: MemberEntry): PropertySpec {
  const property = model.propertiesOf(owner).get(entry.member.name)!;
  const isTime = entry.kind === 'measure' && isOverTime(model, owner, entry.member);
  const valueType = isTime ? 'Date' : entry.kind === 'segment' ? undefined : VALUE_TYPES[entry.member.type];
  if (!model.tableOf(owner)) return specOf(entry, property, valueType);
  return { ...specOf(asDeclared(model, entry), property, valueType), isReadonly: entry.kind === 'dimension' };
}

/** A property for a member that a view takes from a cube. It has only a name and a type; the cube has the rest. */
export function includedSpec({ name, description, source }: IncludedEntry, property: string): PropertySpec {
  const type = source.kind === 'segment' ? undefined : source.member.type;
  const spec = specOf({ kind: source.kind, member: { name, type } } as MemberEntry, property);
  const doc = description === undefined ? undefined : docComment(description.trim());
  // A join may leave even a primary key empty.
  return { ...spec, doc, type: source.kind === 'measure' ? typeOf(source, undefined) : spec.type };
}
