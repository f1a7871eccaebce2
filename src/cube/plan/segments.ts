import { unsupportedQuery } from '../../ground/errors.js';
import { describe } from '../../query/tree/describe.js';
import { BOOLEAN, memberNode, node, rewrite } from '../../query/tree/nodes.js';
import type { Path } from '../../query/tree/path.js';
import type { Node, QueryState } from '../../query/tree/tree.js';
import { visitQuery } from '../../query/tree/walk.js';
import { cubeModelOf } from '../../schema/cube/cube-model.js';
import { memberIn, resolvedSqlOf } from '../../schema/cube/references.js';
import type { RowMember } from '../../schema/model/model.js';
import { columnOf } from '../../schema/model/template.js';

const KEYWORDS =
  /^(?:and|or|not|is|null|true|false|in|like|ilike|between|case|when|then|else|end|interval|as|from|current_date)$/i;

// Quoted text, a name with what shows that it is a function or a type, or a name alone.
const TOKEN = /'[^']*'|::\s*\w+|\w+\s*\(|\b\d[\w.]*|\.?("(?:[^"]|"")+"|[a-z_]\w*)/gi;

function columnNode(path: Path, written: string): Node | undefined {
  const column = written.startsWith('"') ? written.slice(1, -1).replaceAll('""', '"') : written.toLowerCase();
  const isColumn = (one: RowMember): boolean =>
    (one.kind === 'field' ? one.column : columnOf(one.options.sql)) === column;
  const member = path.entity.rowMembers.find(
    (one) => isColumn(one) && cubeModelOf(path.entity).members.get(one)?.public,
  );
  // Cube has a rare type only as text.
  const isFaithful = member && (member.type.family !== 'other' || member.type.enum || member.type.cast === 'uuid');
  return isFaithful ? memberNode(path, member) : undefined;
}

/** A segment's SQL as a fragment over the dimensions that stand for its columns. */
function writtenOut(subject: Node): Node {
  if (subject.kind !== 'member' || subject.member.kind !== 'segment') return subject;
  const { path, member } = subject;
  const refusal = (): Error =>
    unsupportedQuery(
      `This Cube fails on the segment ${describe(subject)} in a query that is pushed down, and it cannot be written out ` +
        'over public dimensions of its class. Declare a boolean @Dimension with that SQL, and filter on it.',
    );
  const [strings, operands]: [string[], Node[]] = [[''], []];
  const add = (operand: Node | undefined): void => {
    if (!operand) throw refusal();
    operands.push(writtenOut(operand));
    strings.push('');
  };
  const parts = resolvedSqlOf(member, path.entity).get(member.options.sql ?? '');
  if (!parts) throw refusal();
  let table: Path | undefined;
  for (const part of parts) {
    if (typeof part !== 'string') {
      const [at, target] = [path.walkAlong(part.route), memberIn(part)];
      if (part.target || part.rest.length > 0)
        add(target && part.rest.length === 0 ? memberNode(at, target) : undefined);
      else table = at;
      continue;
    }
    let done = 0;
    for (const { 0: token, 1: name, index } of part.matchAll(TOKEN)) {
      const isQualified = token.startsWith('.');
      if (name === undefined || (!isQualified && KEYWORDS.test(name))) continue;
      strings.push(strings.pop()! + part.slice(done, index));
      add(isQualified ? (table && index === 0 ? columnNode(table, name) : undefined) : columnNode(path, name));
      done = index + token.length;
    }
    strings.push(strings.pop()! + part.slice(done));
    table = undefined;
  }
  return node({ kind: 'fragment', strings, operands }, BOOLEAN);
}

export function withSegmentsWrittenOut(state: QueryState): QueryState {
  return visitQuery(state, { node: (top) => rewrite(top, writtenOut) });
}
