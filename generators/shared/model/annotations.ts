import type { Meta } from '../../../src/schema/decorators/cube-blocks.js';
import type { Described } from '../../../src/schema/decorators/cube-options.js';
import { placeOf } from '../origins.js';
import { failure, type Report } from '../problems.js';
import { compact, isRecord, ownMembers, type Definition } from './definition.js';
import { readValue } from './read-document.js';
import { block, list, word, type Shape } from './shape.js';

// What classes say and Cube has no key for rides in `meta.cubeorm`. Files in users' repositories hold this layout, so
// a key may be added but never changed. No key may be one that Cube runs as code, which is why relations are a list.

export interface RelationNote {
  property: string;
  /** The join that it is. For a many-to-many, the join to the junction if no other relation is that join. */
  join?: string;
  nullable?: boolean;
  /** For a many-to-many: the cubes of the target and of the junction, and the junction's two relations. */
  target?: string;
  through?: string;
  from?: string;
  to?: string;
}

export interface CubeNote {
  /** The class, if it has `@Entity`. */
  entity?: string;
  /** The class, if it has no `@Entity` and the cube's name does not give it. */
  class?: string;
  /** The cube is there only to be joined under another name. */
  role?: boolean;
  /** The cube is there only for a walk that Cube could take for another. It is made anew from the classes. */
  route?: boolean;
  /** Given when the cube does not read the entity's table. */
  table?: string;
  schema?: string;
  defaults?: boolean;
  routes?: readonly string[];
  relations?: readonly RelationNote[];
}

export interface MemberNote {
  property?: string;
  /** The column type, or the name of the enum or the custom type. */
  type?: string;
  schema?: string;
  labels?: readonly string[];
  custom?: boolean;
  array?: boolean;
  nullable?: boolean;
  unique?: boolean;
  default?: Meta;
  defaultSql?: string;
  generated?: boolean;
  /** It looks like a field or like a default measure, but the class declares it with `@Dimension` or `@Measure`. */
  declared?: boolean;
  /** The `time` or `string` measure stands for this type. */
  aggregate?: 'min' | 'max';
}

const RELATION_NOTE = block<RelationNote>(
  'relation note',
  { property: 'code', join: 'name', nullable: 'flag', target: 'name', through: 'name', from: 'code', to: 'code' },
  ['property'],
);

const CUBE_NOTE = block<CubeNote>('note', {
  entity: 'code',
  class: 'code',
  role: 'flag',
  route: 'flag',
  table: 'code',
  schema: 'code',
  defaults: 'flag',
  routes: list('code'),
  relations: list(RELATION_NOTE),
});

const MEMBER_NOTE = block<Omit<MemberNote, 'default'>>('note', {
  property: 'code',
  type: 'code',
  schema: 'code',
  labels: list('code'),
  custom: 'flag',
  array: 'flag',
  nullable: 'flag',
  unique: 'flag',
  defaultSql: 'code',
  generated: 'flag',
  declared: 'flag',
  aggregate: word('min max'),
});

const noteIn = ({ meta }: Described): unknown => (isRecord(meta) ? meta.cubeorm : undefined);

export const cubeNote = (definition: Definition): CubeNote => noteIn(definition) ?? {};
export const memberNote = (member: Described): MemberNote => noteIn(member) ?? {};

/** The `meta` that the user wrote. */
export function userMeta(holder: Described): Meta | undefined {
  if (noteIn(holder) === undefined) return holder.meta;
  const entries = Object.entries(holder.meta as Record<string, Meta>).filter(([key]) => key !== 'cubeorm');
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

export function annotate(holder: Described, note: CubeNote | MemberNote): void {
  const added = compact(note);
  if (Object.keys(added).length === 0) return;
  const { meta = {} } = holder;
  if (!isRecord(meta)) throw failure('cubeorm keeps a note in this meta, so it must be an object.', placeOf(holder));
  holder.meta = { ...meta, cubeorm: { ...(noteIn(holder) as object | undefined), ...added } as Meta };
}

function checkNote(holder: Described, shape: Shape, report: Report): void {
  const note = noteIn(holder);
  if (note === undefined) return;
  const typed = isRecord(note) ? Object.fromEntries(Object.entries(note).filter(([key]) => key !== 'default')) : note;
  const place = placeOf(holder.meta as object, 'cubeorm') ?? placeOf(holder, 'meta');
  const read = readValue(shape, typed, { key: 'meta.cubeorm', place: () => place, report }) as object | undefined;
  const checked = { ...read, ...(isRecord(note) && 'default' in note && { default: note.default }) };
  holder.meta = { ...(holder.meta as object), cubeorm: checked as Meta };
}

/** People edit generated files too. After this, each note has the types that its interface promises. */
export function checkAnnotations(definition: Definition, report: Report): void {
  checkNote(definition, CUBE_NOTE, report);
  for (const { member } of ownMembers(definition)) checkNote(member, MEMBER_NOTE, report);
}
