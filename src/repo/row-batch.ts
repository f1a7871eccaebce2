import { expressionNode } from '../query/operands.js';
import { encodeValue } from '../schema/codec.js';
import type { EntityModel, FieldModel } from '../schema/model.js';
import { invalidQuery } from '../sql/errors.js';
import { assignableField, requireValues } from './assignments.js';

export interface BatchColumn {
  readonly field: FieldModel;
  /** A text for each row. It has a hole where a row left the field out. */
  readonly texts: (string | null | undefined)[];
  given: number;
}

/** Rows to insert, checked and encoded, and kept by column. */
export class RowBatch {
  size = 0;
  /** Roughly the bytes that the rows take. */
  weight = 0;
  private readonly byProperty = new Map<string, BatchColumn>();

  constructor(
    readonly entity: EntityModel,
    /** How many rows came before, for errors. */
    private readonly offset = 0,
  ) {}

  add(row: unknown): void {
    const values = requireValues(row);
    for (const name of Object.keys(values)) {
      const value = values[name];
      if (value === undefined) continue;
      const column = this.byProperty.get(name) ?? this.addColumn(name);
      const text = value === null ? null : this.encode(column.field, value);
      column.texts[this.size] = text;
      column.given++;
      this.weight += text === null ? 1 : text.length + 1;
    }
    this.size++;
  }

  /** The columns that any row gave, in the entity's order. */
  get columns(): BatchColumn[] {
    return this.entity.fields.flatMap((field) => this.byProperty.get(field.property) ?? []);
  }

  /** The columns that only some rows gave. */
  get partialColumns(): BatchColumn[] {
    return this.columns.filter((column) => column.given < this.size);
  }

  private addColumn(name: string): BatchColumn {
    const column = { field: assignableField(this.entity, name), texts: [], given: 0 };
    this.byProperty.set(name, column);
    return column;
  }

  private encode(field: FieldModel, value: unknown): string {
    const isExpression = typeof value === 'object' && expressionNode(value) !== undefined;
    const text = isExpression ? undefined : field.type.encode(value);
    if (text !== undefined) return text;
    const label = `${field.label} of the row at index ${this.offset + this.size}`;
    if (isExpression)
      throw invalidQuery(`${label} is an expression, but insertAll takes only values. Use insert for it.`);
    return encodeValue(field.type, value, label);
  }
}
