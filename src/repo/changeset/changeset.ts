import { brandClass } from '../../ground/brand-class.js';
import { CubeormError, invalidQuery } from '../../ground/errors.js';
import { showName } from '../../ground/names.js';
import { isPlainObject } from '../../ground/plain-object.js';
import { expressionNode } from '../../query/builder/operands.js';
import type { EntityModel, FieldModel } from '../../schema/model/model.js';
import type { EntityClass, Row } from '../../schema/row.js';
import { requireValues, tableModelOf, writableField } from '../write/assignments.js';
import type { FieldName } from '../write/write-types.js';
import { castField, type Cast } from './cast.js';
import type { Changeset, FieldErrors, SchemaResult, StandardSchema } from './changeset-types.js';
import { isSameValue } from './same-value.js';

type Values = Readonly<Record<string, unknown>>;
export type Problem = readonly [field: string, message: string];

export const ROOT = '_root';
export const REQUIRED = 'is required';
const MAX_INPUT_FIELDS = 1000;

export function byField(problems: readonly Problem[]): FieldErrors {
  const errors = new Map<string, string[]>();
  for (const [field, message] of problems) {
    if (!errors.has(field)) errors.set(field, []);
    errors.get(field)!.push(message);
  }
  return Object.fromEntries(errors);
}

/** A changeset that could not be written: it was invalid, or it violated a constraint. */
export class ChangesetError extends CubeormError {
  override name = 'ChangesetError';

  /** @internal */
  constructor(
    entity: string,
    readonly errors: FieldErrors,
    options?: { cause?: unknown },
  ) {
    // A rule's message may repeat a value, so only the fields are named.
    const fields = Object.keys(errors).slice(0, 20).map(showName).join(', ');
    super(
      'invalid_changeset',
      `The changes to ${entity} are invalid in: ${fields}. See the error's \`errors\`.`,
      options,
    );
  }
}
brandClass(ChangesetError, 'ChangesetError');

function problemsOf(verdict: unknown, field: string | undefined, isSchema: boolean): Problem[] {
  if (isSchema) {
    return ((verdict as SchemaResult).issues ?? []).map(({ message, path: [first] = [] }) => [
      field ?? (first === undefined ? ROOT : String(typeof first === 'object' ? first.key : first)),
      message,
    ]);
  }
  if (verdict === undefined) return [];
  if (typeof verdict === 'string') return [[field ?? ROOT, verdict]];
  if (field === undefined && isPlainObject(verdict))
    return Object.entries(verdict).filter((entry): entry is [string, string] => entry[1] !== undefined);
  throw invalidQuery(
    'A validation rule returns a message for what is wrong, or undefined. It does not return a boolean.',
  );
}

/** The row's own object may have been edited in place, and would then still equal itself. */
function isChange(row: Values | undefined, property: string, value: unknown): boolean {
  const isOwnObject = typeof value === 'object' && value !== null && value === row?.[property];
  return !row || isOwnObject || !isSameValue(row[property], value);
}

/** Users see this as a `Changeset`. */
export class RowChanges {
  constructor(
    readonly entity: EntityModel,
    readonly row: Values | undefined,
    readonly changes: Values,
    private readonly problems: readonly Problem[],
    /** The version that the editor saw, where the input gave one. */
    readonly seenVersion?: unknown,
    /** The values that came from the program, changed or not. */
    readonly putFields: ReadonlyMap<string, unknown> = new Map(),
  ) {}

  get errors(): FieldErrors {
    return byField(this.problems);
  }

  get valid(): boolean {
    return this.problems.length === 0;
  }

  put(values: unknown): RowChanges {
    const changes = { ...this.changes };
    const given = Object.entries(requireValues(values)).filter(([, value]) => value !== undefined);
    for (const [name, value] of given) {
      const { property } = writableField(this.entity, name);
      if (isChange(this.row, property, value)) changes[property] = value;
      else delete changes[property];
    }
    const isMet = ([field, message]: Problem): boolean =>
      message === REQUIRED && given.some(([name, value]) => name === field && value !== null);
    return new RowChanges(
      this.entity,
      this.row,
      changes,
      this.problems.filter((problem) => !isMet(problem)),
      this.seenVersion,
      new Map([...this.putFields, ...given]),
    );
  }

  validate(first: unknown, second?: unknown): RowChanges {
    const { verdict, record } = this.consult(first, second);
    if (!(verdict instanceof Promise)) return record(verdict);
    verdict.catch(() => {});
    throw invalidQuery('This rule is asynchronous. Use await changeset.validateAsync(…) for it.');
  }

  async validateAsync(first: unknown, second?: unknown): Promise<RowChanges> {
    const { verdict, record } = this.consult(first, second);
    return record(await verdict);
  }

  private consult(first: unknown, second: unknown): { verdict: unknown; record: (verdict: unknown) => RowChanges } {
    const field = typeof first === 'string' ? writableField(this.entity, first).property : undefined;
    const rule = (field === undefined ? first : second) as Partial<StandardSchema> & ((value: unknown) => unknown);
    const stored = this.entity.fields.flatMap(({ property }) =>
      this.row?.[property] === undefined ? [] : [[property, this.row[property]]],
    );
    // The value of a fragment or a subquery is not known until it is written.
    const isKnown = (name: string): boolean => !expressionNode(this.changes[name]);
    const known = Object.fromEntries(Object.entries(this.changes).filter(([name]) => isKnown(name)));
    const subject = field === undefined ? { ...(Object.fromEntries(stored) as Values), ...known } : known[field];
    if (subject === undefined || subject === null) return { verdict: undefined, record: () => this };
    const schema = rule['~standard'];
    return {
      verdict: schema ? schema.validate(subject) : rule(subject),
      record: (verdict) => {
        // A field that failed its cast is absent from the row, which a schema would report a second time.
        let faulty: Set<string> | undefined;
        const isFaulty = (name: string): boolean => (faulty ??= new Set(this.problems.map(([one]) => one))).has(name);
        const isNew = ([name]: Problem): boolean =>
          name in this.changes ? isKnown(name) : name === ROOT || !isFaulty(name);
        const problems = this.problems.concat(problemsOf(verdict, field, schema !== undefined).filter(isNew));
        return new RowChanges(this.entity, this.row, this.changes, problems, this.seenVersion, this.putFields);
      },
    };
  }
}
brandClass(RowChanges, 'RowChanges');

/** The entries of a JSON object, a `URLSearchParams` or a `FormData`. A form's repeated names fill an array. */
function entriesOf(input: unknown, permitted: ReadonlyMap<string, FieldModel>): [string, unknown][] | undefined {
  if (isPlainObject(input)) return Object.entries(input);
  const form = input as URLSearchParams | null | undefined;
  if (typeof form?.getAll !== 'function') return undefined;
  const names = [...new Set(form.keys())].slice(0, MAX_INPUT_FIELDS + 1);
  return names.map((name) => {
    const field = permitted.get(name);
    // Each getAll reads the whole form, and the value of a name that is not permitted does not matter.
    if (!field) return [name, ''];
    return [name, field.type.element ? form.getAll(name).filter(Boolean) : form.getAll(name).at(-1)];
  });
}

/** The row's own object came from no request. A cast copy of it would hide an edit in place. */
function castUnlessOwn(field: FieldModel, given: unknown, held: unknown): Cast {
  return given === held && field.type.encode(given) !== undefined ? { value: given } : castField(field, given, held);
}

function castInput(
  entity: EntityModel,
  row: Values | undefined,
  input: unknown,
  permit: readonly string[],
): RowChanges {
  if (!Array.isArray(permit))
    throw invalidQuery("changeset needs the list of permitted fields, as in ['title', 'author'].");
  const permitted = new Map(permit.map((name: string) => [name, writableField(entity, name)]));
  const entries = entriesOf(input, permitted);
  if (!entries || entries.length > MAX_INPUT_FIELDS) {
    return new RowChanges(entity, row, {}, [[ROOT, `must be an object of at most ${MAX_INPUT_FIELDS} fields`]]);
  }
  const problems: Problem[] = [];
  const values: Record<string, unknown> = {};
  for (const [name, given] of entries.filter(([, value]) => value !== undefined)) {
    const field = permitted.get(name);
    // What the row holds may come back though no new value could be like it, as '' or NaN.
    if (field && row && field !== entity.version && !isChange(row, name, given)) continue;
    const result = field ? castUnlessOwn(field, given, row?.[name]) : { error: 'is not permitted' };
    if ('error' in result) problems.push([name, result.error]);
    else if (result.value !== null || field!.nullable) values[name] = result.value;
    else if (row) problems.push([name, REQUIRED]);
  }
  for (const { property, nullable, primaryKey, options } of row ? [] : permitted.values()) {
    const mayBeAbsent = nullable || primaryKey || options.default !== undefined;
    if (!mayBeAbsent && !Object.hasOwn(values, property) && !problems.some(([name]) => name === property))
      problems.push([property, REQUIRED]);
  }
  const version = row && entity.version?.property;
  const seenVersion = version === undefined ? undefined : values[version];
  if (version !== undefined) delete values[version];
  const changes = Object.entries(values).filter(([name, value]) => isChange(row, name, value));
  return new RowChanges(entity, row, Object.fromEntries(changes), problems, seenVersion);
}

/** Casts untrusted input for a new row. Input that is not in `permit` is an error of the changeset. */
export function changeset<E extends object>(
  entity: EntityClass<E>,
  input: unknown,
  permit: readonly FieldName<E>[],
): Changeset<E>;
/** Casts untrusted input for a change to a row that was read. */
export function changeset<E extends object>(
  entity: EntityClass<E>,
  row: Row<NoInfer<E>>,
  input: unknown,
  permit: readonly FieldName<E>[],
): Changeset<E>;
export function changeset(entity: EntityClass, ...rest: unknown[]): unknown {
  const [row, input, permit] =
    rest.length > 2 ? [requireValues(rest[0]), rest[1], rest[2]] : [undefined, rest[0], rest[1]];
  return castInput(tableModelOf(entity), row, input, permit as string[]);
}
