import type { Analysis } from '../../query/analyze/analyze.js';
import { isNeverNull } from '../../query/analyze/nullability.js';
import { isRepeated, pathsInSqlOf } from '../../query/analyze/routes.js';
import { isOf } from '../../query/tree/functions.js';
import type { Path } from '../../query/tree/path.js';
import { fingerprintOf } from '../../query/tree/shape.js';
import type { Node } from '../../query/tree/tree.js';
import { descend, membersIn } from '../../query/tree/walk.js';
import { measureTypeIn, memberIn, reachOf } from '../../schema/cube/references.js';
import { isSubQuery, type EntityModel, type Member, type RowMember } from '../../schema/model/model.js';

// What the planner needs to know of a query's aggregates, wherever they stand and whatever their SQL names.

const isAggregate = (subject: Node): boolean =>
  subject.kind === 'aggregate' || (subject.kind === 'member' && subject.aggregated);

export function aggregatesOf({ expressions, aggregatedInFragments }: Analysis): Node[] {
  const all = [...expressions.flatMap((top) => [...descend(top)].filter(isAggregate)), ...aggregatedInFragments];
  return [...new Map(all.map((subject) => [fingerprintOf(subject), subject])).values()];
}

/** The members of an expression, with those that their SQL names. */
export function membersBehind(subject: Node): { path: Path; member: Member }[] {
  return membersIn(subject).flatMap(({ path, member }) => [
    { path, member },
    ...reachOf(path.entity, member).flatMap((reference) => {
      const named = memberIn(reference);
      return named ? { path: path.walkAlong(reference.route), member: named } : [];
    }),
  ]);
}

/** The tables that an expression reads, outside the sub-queries of its members. */
export function tablesIn(subject: Node): Path[] {
  return membersIn(subject).flatMap(({ path, member }) => [
    path,
    ...(isSubQuery(member) ? [] : pathsInSqlOf(path, member)),
  ]);
}

/** Whether an expression has a measure with this option. */
export function hasMeasureWith(option: 'rollingWindow' | 'timeShift', subject: Node): boolean {
  return membersBehind(subject).some(
    ({ member }) => member.kind === 'measure' && Object.keys(member.options[option] ?? {}).length > 0,
  );
}

// With none of these, SQL is NULL where the columns that it reads are. The last is SQL that reads no column.
const MAKES_A_VALUE = /\b(?:coalesce|case|is|or|greatest|least|concat\w*|count|array_agg|jsonb?_\w+)\b|^[^a-z]*$/i;
const DIVISOR = /nullif\(\s*\{[^}]+\}\s*,\s*0\s*\)/gi;

function hasValueForNulls(entity: EntityModel, member: Member): boolean {
  if (member.kind === 'field') return false;
  if ('case' in member.options) return true;
  // A count that is NULL in place of 0 does no harm as a divisor.
  const sql = member.options.sql?.replace(DIVISOR, 'x') ?? 'x';
  const usesCount = reachOf(entity, member).some(
    (one) => measureTypeIn(one)?.startsWith('count') && sql.includes(one.text),
  );
  return usesCount || MAKES_A_VALUE.test(sql.replace(/\{[^}]*\}/g, 'x'));
}

/** Whether an aggregate may differ with and without the row of NULLs that a left join gives where it finds none. */
export function seesAbsentRows(subject: Node): boolean {
  const mayMakeValue = (part: Node): boolean =>
    part.kind === 'fragment' || (part.kind === 'call' && isOf('logic', part.name));
  return (
    [...descend(subject)].some(mayMakeValue) ||
    membersBehind(subject).some(({ path, member }) => hasValueForNulls(path.entity, member))
  );
}

/**
 * An aggregate that names the primary key of a table whose rows a join repeats, where something else of that table is
 * aggregated too. Tesseract then joins the table to its keys by `key = key`, and so to every one of them.
 */
export function aggregateOfRepeatedKey(analysis: Analysis): Node | undefined {
  // Counts are made distinct, and need no such join.
  const joined = aggregatesOf(analysis).filter(
    (subject) => !isRowCount(subject) && !(subject.kind === 'member' && isNeverNull(subject)),
  );
  const read = joined.flatMap((subject) => membersBehind(subject).map((one) => ({ ...one, subject })));
  const isKey = ({ path, member }: { path: Path; member: Member }): boolean =>
    path.entity.primaryKey.includes(member as RowMember);
  return read.find(
    (key) =>
      isKey(key) &&
      isRepeated(key.path, analysis.joins) &&
      read.some((other) => other.path === key.path && !isKey(other)),
  )?.subject;
}

/** Whether an aggregate is the number of its table's rows. */
export function isRowCount(subject: Node): boolean {
  if (subject.kind !== 'aggregate' || !subject.name.startsWith('count')) return false;
  const { name, operand } = subject;
  if (operand?.kind !== 'member') return !operand;
  const { path, member } = operand;
  const isKey = path.entity.primaryKey.includes(member as RowMember);
  return name === 'count'
    ? isKey || (member.kind === 'field' && !member.nullable)
    : isKey && path.entity.primaryKey.length === 1;
}
