// Finds the stored row that an upsert conflicts with, which ON CONFLICT DO NOTHING does not return.
import { fragmentNode } from '../../query/builder/operands.js';
import { call, isNull, junction, memberNode, node, valueNode } from '../../query/tree/nodes.js';
import type { Path } from '../../query/tree/path.js';
import { changed, emptyState } from '../../query/tree/state.js';
import type { Node, QueryState } from '../../query/tree/tree.js';
import type { FieldModel } from '../../schema/model/model.js';
import { sql } from '../../sql/fragment.js';
import { quoteIdentifier } from '../../sql/quote.js';
import { toAssignments, type Assignments } from './assignments.js';
import { inlined, type KeyConflict } from './conflict.js';

/** What a field would have held in the row that was not inserted. */
function incomingValue(root: Path, field: FieldModel, assignments: Assignments): Node {
  const { type, property, options } = field;
  if (options.generatedAs !== undefined) {
    const formula = inlined(options.generatedAs);
    const inputs = root.entity.fields.filter(
      (other) => other.options.generatedAs === undefined && formula.toLowerCase().includes(other.column.toLowerCase()),
    );
    const names = inputs.map((input) => `::${input.type.name} AS ${quoteIdentifier(input.column)}`);
    const strings = [
      `SELECT ${formula} FROM (SELECT `,
      ...names.map((name, at) => (at < names.length - 1 ? `${name}, ` : name)),
    ];
    strings.push(`${strings.pop()}) AS incoming`);
    const operands = inputs.map((input) => incomingValue(root, input, assignments));
    return node({ kind: 'fragment', strings, operands }, type);
  }
  const value = assignments.get(field) ?? toAssignments(root, { [property]: options.default }).get(field);
  if (value && value.kind !== 'value') return value;
  // A type such as numeric(10,2) rounds what it stores.
  return valueNode(value?.text ?? null, type, type.name.endsWith(')') ? type.name : undefined);
}

/** The query for the stored row that has the key of a new one. */
export function storedRival(root: Path, { on, indexCondition }: KeyConflict, assignments: Assignments): QueryState {
  const parts = on.map((field) => {
    const [stored, value] = [memberNode(root, field), incomingValue(root, field, assignments)];
    // Under NULLS NOT DISTINCT, a NULL is a key like any other.
    return value.kind === 'value' && value.text === null ? isNull(stored) : call('=', [stored, value]);
  });
  if (indexCondition) parts.push(fragmentNode(sql.unsafe(indexCondition)));
  return changed(emptyState(root), { where: junction('and', parts) });
}
