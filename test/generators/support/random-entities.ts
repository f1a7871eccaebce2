import fc from 'fast-check';

// Random entities, as the source text that a user would write.

const NAMES = [
  ...'title class from default new order user count sql extends public prefix constructor createdAt Größe'.split(' '),
  ...['名前', '2nd', 'two words', 'say "hi"', '{x}', 'back\\slash', 'a'.repeat(63), 'Mixed'.repeat(11)],
];

const TEXT_PARTS = ['word', ' ', '\n', '{', '}', '%', '\\', '"', "'", '`', '${', '*/', '@', ': ', '#', '\r', 'é😀'];
export const text = fc
  .array(fc.constantFrom(...TEXT_PARTS), { minLength: 1, maxLength: 6 })
  .map((parts) => parts.join(''));

/** The decorator's argument, the property's type and a default. */
const TYPES = [
  ["'text'", 'string', "'{a}\\\\'"],
  ["'varchar(20)'", 'string', "''"],
  ["'integer'", 'number', '-3'],
  ["'smallint'", 'number', 'sql`1 + 1`'],
  ["'bigint'", 'bigint', '9007199254740993n'],
  ["'numeric(10,2)'", 'Decimal', "'1.50'"],
  ["'double precision'", 'number', '1e21'],
  ["'boolean'", 'boolean', 'true'],
  ["'date'", 'DateString', "'2025-01-31'"],
  ["'timestamp'", 'Date', "new Date('2025-01-31T10:00:00Z')"],
  ["'timestamptz'", 'Date', 'sql`now()`'],
  ["'uuid'", 'string', 'sql`gen_random_uuid()`'],
  ["'jsonb'", 'unknown', "{ sql: ['x', null] }"],
  ["'bytea'", 'Uint8Array', 'new Uint8Array([1, 2])'],
  ["'interval'", 'string', "'1 day'"],
  ["'boolean[]'", 'boolean[]', '[true, false]'],
  ["enumType('mood', ['ok', 'n{o}'], { schema: 'app' })", "'ok' | 'n{o}'", "'ok'"],
  ["arrayType(enumType('size', ['s', 'm']))", "('s' | 'm')[]", "['m']"],
] as const;

const KEY_TYPES = [TYPES[0], TYPES[2], TYPES[4], TYPES[11]];

const field = fc.record({
  name: fc.constantFrom(...NAMES),
  type: fc.constantFrom(...TYPES),
  nullable: fc.boolean(),
  unique: fc.boolean(),
  hasDefault: fc.boolean(),
  description: fc.option(text, { freq: 2 }),
});

const entity = fc.record({
  table: fc.constantFrom(...NAMES),
  schema: fc.option(fc.constantFrom(...NAMES), { freq: 2 }),
  keys: fc.array(fc.constantFrom(...KEY_TYPES), { minLength: 1, maxLength: 2 }),
  fields: fc.uniqueArray(field, { selector: ({ name }) => name, maxLength: 5 }),
  parents: fc.array(fc.record({ target: fc.nat(), nullable: fc.boolean(), hasInverse: fc.boolean() }), {
    maxLength: 3,
  }),
  defaults: fc.boolean(),
  title: text,
  meta: fc.option(fc.dictionary(text, fc.oneof(text, fc.integer(), fc.constant(null)), { minKeys: 1, maxKeys: 2 })),
  members: fc.subarray([0, 1, 2, 3, 4]),
});

type Spec = typeof entity extends fc.Arbitrary<infer Value> ? Value : never;

const quote = JSON.stringify;

const MEMBERS = [
  "@Measure('count') total!: Measure<number>;",
  "@Measure('max', { sql: '{CUBE}.seen_at', filters: [{ sql: '{CUBE}.seen_at < now()' }] }) last!: Measure<Date | null>;",
  "@Dimension('boolean', { sql: '{CUBE}.seen_at IS NULL' }) readonly unseen!: boolean;",
  "@Dimension('time', { name: 'seen_too', sql: '{CUBE}.seen_at' }) readonly again!: Date | null;",
  '@Segment({ sql: "{CUBE}.seen_at::text ~ \'\\\\d\\\\{4\\\\}\'" }) dated!: Segment;',
];

function fieldSource({ name, type, nullable, unique, hasDefault, description }: Spec['fields'][number], at: number) {
  const options = [
    `name: ${quote(name)}, nullable: ${nullable}, unique: ${unique}`,
    ...(hasDefault ? [`default: ${type[2]}`] : []),
    ...(description === null ? [] : [`cube: { description: ${quote(description)} }`]),
  ];
  return `@Field(${type[0]}, { ${options.join(', ')} }) field${at}!: ${type[1]}${nullable ? ' | null' : ''};`;
}

function sourceOf(specs: Spec[]): string {
  const classNames = ['Alpha', 'View', 'LineItem', 'X'];
  const bodies = specs.map((spec) => [
    ...spec.keys.map(([argument, type], at) => `@Id(${argument}) key${at}!: ${type};`),
    "@Field('timestamptz') seenAt!: Date;",
    ...spec.fields.map(fieldSource),
    ...spec.members.map((at) => MEMBERS[at]!),
  ]);
  specs.forEach(({ parents }, own) => {
    parents.forEach(({ target: any, nullable, hasInverse }, at) => {
      const target = any % specs.length;
      const keys = specs[target]!.keys.map((type, position) => ({ type, property: `link${at}Part${position}` }));
      const options = `{ foreignKey: ${quote(keys.map(({ property }) => property))} }`;
      const orNull = nullable ? ' | null' : '';
      bodies[own]!.push(
        ...keys.map(
          ({ type, property }) => `@Field(${type[0]}, { nullable: ${nullable} }) ${property}!: ${type[1]}${orNull};`,
        ),
        `@BelongsTo(() => ${classNames[target]}, ${options}) link${at}?: Related<${classNames[target]}${orNull}>;`,
      );
      const inverse = `@HasMany(() => ${classNames[own]}, ${options}) from${own}By${at}?: Related<${classNames[own]}[]>;`;
      if (hasInverse) bodies[target]!.push(inverse);
    });
  });
  const classes = specs.map(({ table, schema, defaults, title, meta }, at) => {
    const options = quote({ title, meta: meta ?? undefined, defaults: defaults && undefined });
    const decorators = `@Entity(${quote(table)}, ${quote({ schema: schema ?? undefined })})\n@Cube(${options})`;
    return `${decorators}\nexport class ${classNames[at]} {\n${bodies[at]!.join('\n')}\n}\n`;
  });
  const names = 'arrayType, BelongsTo, Cube, Dimension, Entity, enumType, Field, HasMany, Id, Measure, Segment, sql';
  return `import { ${names} } from 'cubeorm';\n\n${classes.join('\n')}`;
}

export const entitiesSource = fc
  .uniqueArray(entity, { selector: ({ table }) => table, minLength: 1, maxLength: 4 })
  .map(sourceOf);
