import { expressionNode } from '../../../query/builder/operands.js';
import { misfit } from '../../../schema/codecs/codec.js';
import type { EntityModel, FieldModel } from '../../../schema/model/model.js';
import { CubeormError, invalidQuery } from '../../../ground/errors.js';
import { assignableField, nullOf, requireValues } from '../assignments.js';
import { binaryElementOf, type BinaryElement } from './binary-arrays.js';

export interface BatchColumn {
  readonly field: FieldModel;
  /** Set if the column goes in binary. */
  readonly binary: BinaryElement | undefined;
  /** For each row a text, or in binary a number. It has a hole where a row left the field out. */
  readonly cells: (string | number | bigint | null | undefined)[];
  given: number;
}

// Inside an array or a COPY a value is escaped, which takes several times its size in memory.
const MAX_VALUE_LENGTH = 64_000_000;

/** Rows to insert, checked and encoded, and kept by column. */
export class RowBatch {
  size = 0;
  /** Roughly the bytes that the rows take. */
  weight = 0;
  private readonly byProperty = new Map<string, BatchColumn>();

  constructor(
    readonly entity: EntityModel,
    /** COPY takes only text. */
    private readonly form: 'text' | 'binary where possible',
    /** How many rows came before, for errors. */
    private readonly offset = 0,
  ) {}

  add(row: unknown): void {
    const values = requireValues(row);
    for (const name of Object.keys(values)) {
      const value = values[name];
      if (value === undefined) continue;
      const column = this.byProperty.get(name) ?? this.addColumn(name);
      const cell = value === null ? nullOf(column.field) : this.encode(column, value);
      column.cells[this.size] = cell;
      column.given++;
      this.weight += typeof cell === 'string' ? cell.length + 1 : (column.binary?.size ?? 1);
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

  /** The same rows in their order, as batches whose rows all give the same fields. */
  splitByFields(): RowBatch[] {
    const { columns, partialColumns } = this;
    const differs = (row: number): boolean =>
      partialColumns.some(({ cells }) => (cells[row] === undefined) !== (cells[row - 1] === undefined));
    const runs: RowBatch[] = [];
    for (let start = 0, end = 1; end <= this.size; end++) {
      if (end < this.size && !differs(end)) continue;
      const run = new RowBatch(this.entity, this.form);
      run.size = end - start;
      for (const column of columns.filter(({ cells }) => cells[start] !== undefined))
        run.byProperty.set(column.field.property, {
          ...column,
          cells: column.cells.slice(start, end),
          given: run.size,
        });
      runs.push(run);
      start = end;
    }
    return runs;
  }

  private addColumn(name: string): BatchColumn {
    const field = assignableField(this.entity, name);
    const binary = this.form === 'text' ? undefined : binaryElementOf(field.type);
    const column = { field, binary, cells: [], given: 0 };
    this.byProperty.set(name, column);
    return column;
  }

  private encode({ field, binary }: BatchColumn, value: unknown): string | number | bigint {
    const isExpression = typeof value === 'object' && expressionNode(value) !== undefined;
    const cell = isExpression ? undefined : binary ? binary.toNumber(value) : field.type.encode(value);
    const isTooLong = typeof cell === 'string' && cell.length > MAX_VALUE_LENGTH;
    if (cell !== undefined && !isTooLong) return cell;
    const label = `${field.label} of the row at index ${this.offset + this.size}`;
    if (isTooLong)
      throw new CubeormError('invalid_value', `${label} takes over 64 MB as text. Write that row with insert.`);
    if (isExpression)
      throw invalidQuery(`${label} is an expression, but insertAll takes only values. Use insert for it.`);
    throw misfit(field.type, value, label);
  }
}
