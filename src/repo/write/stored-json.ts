import type { Result, Statement } from '../../connection/statement.js';
import { memberNode, node, valueNode } from '../../query/tree/nodes.js';
import type { Path } from '../../query/tree/path.js';
import type { Node, QueryState } from '../../query/tree/tree.js';
import { encodeJson, mayDifferFromStored } from '../../schema/codecs/json-codec.js';
import type { FieldModel } from '../../schema/model/model.js';
import { selectStatement } from '../read/select-statement.js';
import type { Assignments } from './assignments.js';

/** JSON's null reads as `null`, just as SQL's does. Writing that back must not turn the one into the other. */
export function keepingJsonNull(root: Path, field: FieldModel, value: Node): Node {
  if (!field.type.isJson || !field.nullable) return value;
  const stored = memberNode(root, field);
  const strings = ['coalesce(', ', CASE WHEN btrim(', "::text, E' \\t\\r\\n') = 'null' THEN ", ' END)'];
  return node({ kind: 'fragment', strings, operands: [value, stored, stored] }, field.type);
}

/**
 * Keeps what a row's JSON has and the new values cannot show. A deep copy, or a body from a client, has long numbers only
 * as JavaScript rounded them. So where a value has such a number, the stored text is read for its digits.
 */
export async function keepStoredJson(
  row: QueryState,
  assignments: Assignments,
  given: Readonly<Record<string, unknown>>,
  run: (statement: Statement) => Promise<Result>,
): Promise<void> {
  const unsure: FieldModel[] = [];
  for (const [field, value] of assignments) {
    if (value.kind !== 'value') continue;
    if (value.text === null) assignments.set(field, keepingJsonNull(row.root, field, value));
    else if (mayDifferFromStored(field.type, given[field.property], value.text)) unsure.push(field);
  }
  if (unsure.length === 0) return;
  const columns = unsure.map((field) => memberNode(row.root, field));
  const { text, values } = selectStatement(row, columns);
  const [texts = []] = (await run({ text, values, readOnly: true })).rows as (string | null)[][];
  texts.slice(-unsure.length).forEach((source, index) => {
    const field = unsure[index]!;
    const kept = source === null ? undefined : encodeJson(given[field.property], source);
    if (kept !== undefined) assignments.set(field, valueNode(kept, field.type));
  });
}
