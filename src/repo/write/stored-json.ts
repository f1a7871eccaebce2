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

type Values = Readonly<Record<string, unknown>>;

/** The fields whose new JSON may have a long number only as JavaScript rounded it, as a deep copy or a client's body does. */
export function mayLackDigits(assignments: Assignments, given: Values): FieldModel[] {
  const unsure: FieldModel[] = [];
  for (const [field, value] of assignments) {
    if (value.kind !== 'value' || value.text === null) continue;
    if (mayDifferFromStored(field.type, given[field.property], value.text)) unsure.push(field);
  }
  return unsure;
}

/** Reads the text of these fields from the stored row, and gives their new values its digits. */
export async function keepStoredDigits(
  row: QueryState,
  unsure: readonly FieldModel[],
  assignments: Assignments,
  given: Values,
  run: (statement: Statement) => Promise<Result>,
): Promise<void> {
  const columns = unsure.map((field) => memberNode(row.root, field));
  const { text, values } = selectStatement(row, columns);
  const [texts = []] = (await run({ text, values, readOnly: true })).rows as (string | null)[][];
  texts.slice(-unsure.length).forEach((source, index) => {
    const field = unsure[index]!;
    const kept = source === null ? undefined : encodeJson(given[field.property], source);
    if (kept !== undefined) assignments.set(field, valueNode(kept, field.type));
  });
}
