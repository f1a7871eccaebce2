import { arrayType, BelongsTo, Entity, enumType, Field, Id, sql } from 'cubeorm';
import fc from 'fast-check';
import { modelOf } from '../../../src/schema/model/resolve-entity.js';
import { quoteIdentifier, quoteString } from '../../../src/sql/quote.js';

// Two schemas are drawn from the same slots. A slot's types can all hold its sample, so its values must survive.

const SLOTS = [
  { names: ['count', 'How "many"'], types: ['smallint', 'integer', 'bigint', 'numeric', 'text'], sample: '7' },
  { names: ['title', 'order'], types: ['text', 'varchar(20)', 'varchar(40)', 'citext'], sample: "it's; --" },
  { names: ['mood', 'Mood'], types: ['enum', 'enum', 'text'], sample: 'ok' },
  { names: ['tags', 'größe'], types: ['text[]', 'enum[]', 'varchar(9)[]'], sample: '{ok}' },
  { names: ['at', 'since'], types: ['timestamptz', 'timestamptz(3)'], sample: '2025-01-02 03:04:05+00' },
];

const TABLES = [
  ['packs', 'Bundles'],
  ['user', 'shop.people'],
  ['shop.order lines', 'Other Shop.order lines'],
];

const often = <T>(arbitrary: fc.Arbitrary<T>) => fc.option(arbitrary, { nil: undefined, freq: 4 });
const seldom = fc.integer({ min: 0, max: 3 }).map((number) => number === 3);

const column = ({ names, types, sample }: (typeof SLOTS)[number]) =>
  fc.record({
    name: fc.constantFrom(...names),
    type: fc.constantFrom(...types),
    sample: fc.constant(sample),
    nullable: fc.boolean(),
    hasDefault: fc.boolean(),
    unique: seldom,
    check: seldom,
    index: fc.constantFrom('none', 'none', 'plain', 'partial', 'concurrent', 'named'),
  });

const table = (names: string[]) =>
  fc.record({
    name: fc.constantFrom(...names),
    id: fc.constantFrom('integer', 'bigint'),
    isNumbered: fc.boolean(),
    columns: fc.tuple(...SLOTS.map((slot) => often(column(slot)))),
    computed: often(fc.constantFrom('id * 2', 'id + 1', 'plain')),
    uniquePair: seldom,
    parent: often(fc.record({ slot: fc.nat(2), onDelete: fc.constantFrom('no action', 'cascade', 'set null') })),
  });

const schema = fc.record({
  labels: fc.shuffledSubarray(['sad', "it's fine", 'glad']).chain((labels) => {
    return fc.nat(labels.length).map((at) => labels.toSpliced(at, 0, 'ok'));
  }),
  tables: fc.tuple(table(TABLES[0]!), often(table(TABLES[1]!)), often(table(TABLES[2]!))),
});

export type Schema = typeof schema extends fc.Arbitrary<infer Value> ? Value : never;
type Table = NonNullable<Schema['tables'][number]>;

/** A column that only one side has must be one that can be added to a table with rows. */
function makeAddable(own: Schema, other: Schema) {
  own.tables.forEach((table, slot) => {
    table?.columns.forEach((column, at) => {
      if (column && !other.tables[slot]?.columns[at] && !column.nullable) column.hasDefault = true;
    });
  });
}

export const schemaPairs = fc.tuple(schema, schema).map(([first, second]) => {
  makeAddable(first, second);
  makeAddable(second, first);
  return [first, second] as const;
});

const partsOf = ({ name }: Table) => (name.includes('.') ? name.split('.') : [undefined, name]);

export const tableSql = (table: Table) =>
  partsOf(table)
    .flatMap((part) => (part ? quoteIdentifier(part) : []))
    .join('.');

export function entitiesOf({ labels, tables }: Schema) {
  const mood = enumType('feeling', labels);
  const classes = tables.map(() => class {});
  tables.forEach((table, slot) => {
    if (!table) return;
    const { prototype } = classes[slot]!;
    const options = { schema: partsOf(table)[0], indexes: [], checks: {}, unique: [] };
    Id(table.id, { generated: table.isNumbered })(prototype, 'id');
    table.columns.forEach((column, at) => {
      if (!column) return;
      const { name, nullable, unique, index } = column;
      const [on, identifier] = [`c${at}`, sql.identifier(name)];
      const type = { enum: mood, 'enum[]': arrayType(mood) }[column.type] ?? column.type;
      const fallback = column.hasDefault ? sql`${column.sample}` : undefined;
      Field(type, { name, nullable, unique, default: fallback, index: index === 'plain' })(prototype, on);
      if (column.check)
        options.checks[`check ${slot} ${at}`] = sql`${identifier} IN (${column.sample}, ${column.sample})`;
      if (index === 'partial') options.indexes.push({ on: 'id', where: sql`${identifier} = ${column.sample}` });
      if (index === 'concurrent') options.indexes.push({ on: [on, 'id'], concurrently: true });
      if (index === 'named') options.indexes.push({ on, name: `By ${slot} ${at}` });
      if (table.uniquePair) options.unique = [['id', on]];
    });
    if (table.computed) {
      const generatedAs = table.computed === 'plain' ? undefined : sql.unsafe(table.computed);
      Field('bigint', { nullable: true, generatedAs, index: true })(prototype, 'computed');
    }
    const parent = table.parent && tables[table.parent.slot];
    if (parent) {
      Field(parent.id, { nullable: true })(prototype, 'parentId');
      BelongsTo(() => classes[table.parent!.slot], { onDelete: table.parent!.onDelete })(prototype, 'parent');
    }
    Entity(partsOf(table)[1], options)(classes[slot]!);
  });
  return classes.filter((_, slot) => tables[slot]).map(modelOf);
}

/** A row for each table. */
export function insertSql({ tables }: Schema) {
  const inserts = tables.flatMap((table) => {
    if (!table) return [];
    const columns = table.columns.filter((column) => column !== undefined);
    const names = ['id', ...columns.map(({ name }) => quoteIdentifier(name))];
    return `INSERT INTO ${tableSql(table)} (${names}) VALUES (${[5, ...columns.map(({ sample }) => quoteString(sample))]})`;
  });
  return inserts.join(';');
}

/** The columns that both schemas have, under their names in each. */
export function keptColumns(first: Schema, second: Schema) {
  return first.tables.flatMap((before, slot) => {
    const after = second.tables[slot];
    if (!before || !after) return [];
    const names = before.columns.flatMap((one, at) =>
      one && after.columns[at] ? [[one.name, after.columns[at].name]] : [],
    );
    return [['id', 'id'], ...names].map(([old, name]) => [
      { table: before, column: old! },
      { table: after, column: name! },
    ]);
  });
}

export function renamesOf(first: Schema, second: Schema) {
  return keptColumns(first, second).flatMap(([before, after]) => {
    if (before!.column !== after!.column) return `${after!.table.name}.${before!.column}=${after!.column}`;
    const isMoved = before!.column === 'id' && before!.table.name !== after!.table.name;
    return isMoved ? `${before!.table.name}=${after!.table.name}` : [];
  });
}
