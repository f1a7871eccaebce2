// In the SQL that Cube writes, a subquery's column for a bare dimension is named after the member, without its cube.
// Two such members of one name therefore clash. An expression, even `COALESCE(x, NULL)`, gets a name of its own.
import { executionError, localLimit, type SqlError } from '../errors.js';
import { describe, type Expression } from '../sql/expression.js';
import type { Select } from '../sql/read-select.js';
import type { Member } from '../tables.js';

/** Fails as Postgres does when the outer layer of a pushed-down query reads a name that its subquery has twice. */
export function checkPushedNames(select: Select): void {
  const clash = select.groupBy ? clashOfKeys(select, select.groupBy) : clashOfOrderings(select);
  if (clash) throw ambiguous(clash.name);
}

function clashOfKeys({ outputs, having, orderBy }: Select, groupBy: readonly Expression[]): Member | undefined {
  const keys = new Set(groupBy.map(describe));
  const computed = [...[...outputs, ...orderBy].map(({ value }) => value), ...having];
  const read = computed.flatMap((value) => bareKeysIn(value, keys));
  return namesakes(bareDimensions(groupBy)).find((member) => read.includes(member));
}

/** Ungrouped outputs keep their aliases, so only an ordering that is not selected goes by its member's name. */
function clashOfOrderings({ outputs, orderBy }: Select): Member | undefined {
  const selected = bareDimensions(outputs.map(({ value }) => value));
  const unselected = bareDimensions(orderBy.map(({ value }) => value)).filter((member) => !selected.includes(member));
  return namesakes([...selected, ...unselected]).find((member) => unselected.includes(member));
}

/** Above a regular query, the clash is an error only under a HAVING. Otherwise it is a wrong answer. */
export function checkWrappedNames(scanned: readonly Expression[], having: readonly Expression[]): void {
  const [clash] = namesakes(bareDimensions(scanned));
  if (!clash) return;
  if (having.length > 0) throw ambiguous(`${clash.name}_1`);
  throw localLimit(
    `two keys named ${clash.name} under a computed ordering, where Cube gives one key's values for both`,
  );
}

const ambiguous = (name: string): SqlError => executionError(`column reference "${name}" is ambiguous`);

const bareDimensions = (values: readonly Expression[]): Member[] =>
  values.flatMap((value) => (value.kind === 'member' && value.member.role !== 'measure' ? [value.member] : []));

const namesakes = (members: readonly Member[]): Member[] =>
  members.filter((member) => members.some((other) => other !== member && other.name === member.name));

function bareKeysIn(value: Expression, keys: ReadonlySet<string>): Member[] {
  if (keys.has(describe(value))) return bareDimensions([value]);
  return value.kind === 'operation' ? value.args.flatMap((arg) => bareKeysIn(arg, keys)) : [];
}
