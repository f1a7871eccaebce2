import { existsSync, readFileSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { loadEntities } from '../../../generators/shared/load/load-entities.js';
import { failureOf } from '../../support/database.js';
import { describeSchema } from '../../support/describe-schema.js';
import { cli, lastMigration, migrateTo, migrationNames, ok, refused } from '../../support/project.js';
import { useServer, write, writeEntities } from '../../support/project.js';

const { newProject } = await useServer();

const packs = (fields: string, options = '{}') =>
  `@Entity('packs', ${options}) export class Pack { @Id() id; ${fields} }`;
const expectNoChanges = async () => expect(await ok('migrate generate again')).toContain('No changes');

test("the example's migrations agree with its entities, and generating leaves the database alone", async () => {
  const database = await newProject();
  const before = await describeSchema(database);
  const example = fileURLToPath(new URL('../../../examples/stickers', import.meta.url));
  const paths = ['--entities', `${example}/entities`, '--dir', `${example}/migrations`];
  expect(await ok(['migrate', 'generate', 'nothing', ...paths])).toContain('No changes');
  expect(await describeSchema(database)).toEqual(before);
});

test('every option reaches the database, and down takes it all away', async () => {
  const database = await newProject();
  const before = await describeSchema(database);
  const up = await migrateTo(`
    const kind = enumType('kind', ['a', "b'c"], { schema: 'Shop' });
    @Entity('users') export class User { @Id('uuid') id; @Field('citext', { unique: true }) email; }
    @Entity('profiles') export class Profile { @Id('uuid') userId; @BelongsTo(() => User, { onDelete: 'cascade' }) user; }
    @Entity('items', {
      schema: 'Shop',
      extensions: ['pg_trgm'],
      unique: [['title', 'kind']],
      checks: { cheap: sql\`price < \${100} -- in euros\` },
      indexes: [
        { on: sql\`title gin_trgm_ops\`, using: 'gin', with: sql\`fastupdate = off\` },
        { on: ['price'], include: ['title'], where: sql\`price > 0\`, unique: true, name: 'paid' },
      ],
    })
    export class Item {
      @Id('bigint') id;
      @Field('text', { default: "a\\r\\n'\\\\ -- migrate:down" }) title;
      @Field(kind, { default: "b'c" }) kind;
      @Field('numeric(5,2)', { default: '1.50' }) price;
      @Field('numeric', { generatedAs: sql\`price * 2\` }) double;
      @Field('integer', { version: true }) version;
      @Field('jsonb', { default: { a: [1] } }) data;
      @Field('uuid', { nullable: true }) ownerId;
      @BelongsTo(() => User, { onDelete: 'set null', onUpdate: 'cascade' }) owner;
    }`);
  for (const expected of [
    'CREATE EXTENSION IF NOT EXISTS citext;',
    'id uuid NOT NULL DEFAULT gen_random_uuid(),',
    'user_id uuid NOT NULL,',
    'CONSTRAINT cheap CHECK (price < 100::numeric)',
    'CONSTRAINT items_title_kind_key UNIQUE (title, kind)',
    'CREATE INDEX items_owner_id_idx ON "Shop".items (owner_id);',
    'CREATE UNIQUE INDEX paid ON "Shop".items (price) INCLUDE (title) WHERE price > 0::numeric;',
    'REFERENCES users(id) ON UPDATE CASCADE ON DELETE SET NULL;',
  ]) {
    expect(up + lastMigration()).toContain(expected);
  }
  expect(lastMigration()).not.toContain('profiles_user_id_idx');
  await expectNoChanges();

  const Item = (await loadEntities(['entities'])).models.find(({ name }) => name === 'Item')!.class;
  const defaults = {
    id: 1n,
    title: "a\r\n'\\ -- migrate:down",
    kind: "b'c",
    double: '3.00',
    version: 1,
    data: { a: [1] },
  };
  expect(await database.repo.insert(Item, {})).toMatchObject(defaults);
  const writes = [{ double: '1' }].flatMap((row) => [
    () => database.repo.insert(Item, row),
    () => database.repo.insertAll(Item, [row]),
    () => database.repo.update(Item, 1n, row),
  ]);
  for (const call of writes) expect((await failureOf(call)).message).toContain('Item.double is a generated column');

  await ok('migrate down');
  expect(await describeSchema(database)).toEqual(before);
});

test('a renamed field is asked about, or needs --rename, and keeps its values', async () => {
  const { run, values } = await newProject();
  await migrateTo(packs("@Field('text', { unique: true }) title;"));
  await run("INSERT INTO packs (title) VALUES ('Cats')");
  writeEntities(packs("@Field('text', { unique: true }) name;"));
  expect(await refused('migrate generate x')).toMatch(
    /Was the column packs.title renamed\?.*\n {2}--rename packs.title=name/,
  );
  expect(await refused('migrate generate x --rename packs.titel=name')).toContain('packs.titel=name fits nothing');
  expect((await cli('migrate generate x', async () => 'n')).err).toContain(
    'pass --allow-drop.\n  the column packs.title',
  );
  expect(migrationNames()).toHaveLength(1);

  const [questions, answers] = [[] as string[], ['', 'y']];
  await cli('migrate generate x', async (question) => answers[questions.push(question) - 1]!);
  expect(questions).toEqual(Array(2).fill('Was the column packs.title renamed to name? [y/n] '));
  expect(lastMigration()).toMatch(/generated\n\nALTER TABLE packs RENAME COLUMN title TO name;\n\n-- migrate:down/);
  await ok('migrate up');

  const fields = "@Field('text', { unique: true }) label; @Field('text', { unique: true, nullable: true }) title;";
  writeEntities(packs("@Field('text', { unique: true }) name;").replace("'packs'", "'sets'"));
  expect(await refused('migrate generate x')).toContain('--rename packs=sets');
  await migrateTo(packs(fields), '--rename packs.name=label');
  expect(await values('SELECT label FROM packs')).toEqual(['Cats']);
  await expectNoChanges();
});

test('a renamed table keeps the index that its entity names', async () => {
  await newProject();
  const entity = packs('', "{ indexes: [{ on: 'id', name: 'by_id' }] }");
  await migrateTo(entity);
  const up = await migrateTo(entity.replace("'packs'", "'sets'"), '--rename packs=sets');
  expect(up).toMatch(/generated\n\nALTER TABLE packs RENAME TO sets;\n\n$/);
});

test('a changed length alters the type, and never cuts a value', async () => {
  const { run, values } = await newProject();
  await migrateTo(packs("@Field('varchar(5)') title;"));
  const wider = await migrateTo(packs("@Field('varchar(80)') title;"));
  expect(wider).toMatch(/generated\n\nALTER TABLE packs ALTER COLUMN title TYPE character varying\(80\);\n\n$/);
  await run("INSERT INTO packs (title) VALUES ('A long title')");
  writeEntities(packs("@Field('varchar(5)') title;"));
  expect(await ok('migrate generate shorter')).toContain('Fails if a value does not fit character varying(5).');
  expect(await refused('migrate up')).toContain('value too long for type character varying(5)');
  expect(await values('SELECT title FROM packs')).toEqual(['A long title']);
});

test('each step that loses data needs --allow-drop', async () => {
  await newProject();
  const fields = "@Field('numeric(9,4)') a; @Field('timestamptz') b; @Field('double precision') c; @Field('text') d;";
  await migrateTo(`${packs(fields)} @Entity('old') export class Old { @Id() id; }`);
  writeEntities(packs("@Field('numeric(9,2)') a; @Field('date') b; @Field('integer') c;"));
  expect((await refused('migrate generate less')).split('\n').slice(1, -1)).toEqual([
    '  the table old',
    '  the column packs.d',
    '  whatever of packs.a does not survive as numeric(9,2)',
    '  whatever of packs.b does not survive as date',
    '  whatever of packs.c does not survive as integer',
  ]);
  await ok('migrate generate less --allow-drop');
  expect(lastMigration()).toContain('-- Warning: Loses the column packs.d.\nALTER TABLE packs DROP COLUMN d;');
});

test('a step that may lock, rewrite or fail says so, and a harmless one does not', async () => {
  await newProject();
  await migrateTo(packs("@Field('integer', { nullable: true }) a;"));
  const up = await migrateTo(
    packs(
      `@Field('bigint', { unique: true }) a; @Field('text', { index: true }) b; @Field('uuid', { generated: true }) c;
      @Field('timestamptz', { default: sql\`now()\` }) d;`,
      '{ checks: { small: sql`a < 9` } }',
    ),
  );
  for (const pattern of [
    /Warning: Rewrites the table.*\n.* a TYPE bigint;/,
    /Warning: Fails if a row holds NULL.*\n.* a SET NOT NULL;/,
    /Warning: Fails if the table has rows.*\n.*ADD COLUMN b/,
    /Warning: Rewrites the table.*\n.*ADD COLUMN c/,
    /;\n\n.*ADD COLUMN d/,
    /Warning: Fails if rows hold duplicates.*\n.*UNIQUE/,
    /Warning: Fails if a row breaks it.*\n.*CHECK/,
    /Warning: Blocks writes.*\nCREATE INDEX/,
  ]) {
    expect(up).toMatch(pattern);
  }
});

test('a new enum value as a default, and a concurrent index, run where they can', async () => {
  const { run, values } = await newProject();
  const state = (labels: string, fallback: string) =>
    `@Field(enumType('state', [${labels}]), { default: '${fallback}' }) state;`;
  await migrateTo(packs(state("'live'", 'live')));
  await run('INSERT INTO packs DEFAULT VALUES');
  const up = await migrateTo(
    packs(state("'draft', 'live'", 'draft'), "{ indexes: [{ on: 'state', concurrently: true }] }"),
  );
  expect(up).toContain("ALTER TYPE state ADD VALUE 'draft' BEFORE 'live';");
  expect(up).toContain('CREATE INDEX CONCURRENTLY packs_state_idx ON packs (state);');
  await run('INSERT INTO packs DEFAULT VALUES');
  await migrateTo(packs(state("'draft', 'public'", 'draft')), '--rename state.live=public');
  expect(await values('SELECT state FROM packs ORDER BY id')).toEqual(['public', 'draft']);
});

test('a key that becomes generated goes on after the largest one', async () => {
  const { run, values } = await newProject();
  await migrateTo(packs('').replace('@Id()', '@Id({ generated: false })'));
  await run('INSERT INTO packs VALUES (41)');
  await migrateTo(packs(''));
  expect(await values('INSERT INTO packs DEFAULT VALUES RETURNING id')).toEqual([42]);
});

test('what no entity and no generated step made is left alone', async () => {
  const database = await newProject();
  await database.run('CREATE TABLE foreign_jobs (id integer)');
  const feeling = "@Field(enumType('feeling', ['ok']), { nullable: true }) feeling;";
  await migrateTo(packs(`@Field('integer') size; ${feeling}`, "{ extensions: ['citext'] }"));
  write(
    'migrations/99990101000000_mine.sql',
    `CREATE TABLE notes (feeling feeling, body citext); INSERT INTO packs (size) VALUES (1);
    ALTER TABLE packs ADD extra text, ADD CONSTRAINT big CHECK (size > 0); CREATE INDEX mine ON packs (size);`,
  );
  await expectNoChanges();
  await migrateTo(packs("@Field('bigint') size;"), '--allow-drop');
  await expectNoChanges();
  const schema = (await describeSchema(database)).join('\n');
  for (const part of ['foreign_jobs', 'notes feeling', 'packs extra', 'packs big', 'INDEX mine', 'extension citext']) {
    expect(schema).toContain(part);
  }

  writeEntities(packs('', '{ migrate: false }'));
  await expectNoChanges();
  write('migrations/99990102000000_view.sql', 'CREATE VIEW sizes AS SELECT size FROM packs');
  writeEntities(packs("@Field('numeric') size;"));
  expect(await refused('migrate generate blocked')).toMatch(/depends on column "size".\nClear the way/);
});

test('a name cannot break out of a comment of the file', async () => {
  const { values } = await newProject();
  await migrateTo(packs(`@Field('text', { name: 'a\\nDROP TABLE packs; --\\r' }) a;`));
  await migrateTo(packs(''), '--allow-drop');
  expect(await values('SELECT count(*)::integer FROM packs')).toEqual([0]);
  expect(readFileSync(`migrations/${migrationNames()[1]}`, 'utf8')).toContain('Loses the column packs."a DROP TABLE');
});

test('a mistake in an entity is shown at its line, and nothing is written', async () => {
  await newProject();
  const parent = "@Field('integer') packId; @BelongsTo(() => Pack, { onDelete: 'set null' }) pack;";
  for (const [classes, message] of [
    [
      packs("\n@Field('date', { default: sql`today()` }) day;"),
      /all.ts:4:\d+: error: Pack.day .*today\(\) does not exist/,
    ],
    [packs("@Field('integer', { default: 'many' }) a;"), /Pack.a has a default that does not fit/],
    [packs("@Field('text') title;", "{ indexes: [{ on: 'titel' }] }"), /'titel' in an index.*Did you mean title\?/],
    [packs('', "{ checks: { a: 'id > 0' } }"), /needs sql`…` for the check a/],
    [packs('', "{ uniques: [['id']] }"), /unknown option uniques. Did you mean unique\?/],
    [packs('', "{ extensions: ['absent'] }"), /Point --shadow-url at a server that has it/],
    [packs(parent), /Make its foreign key nullable/],
    [packs('') + packs('').replace('class Pack', 'class Twin'), /Twin has the same table as Pack/],
  ] as const) {
    writeEntities(classes);
    expect(await refused('migrate generate x')).toMatch(message);
  }
  expect(existsSync('migrations')).toBe(false);
});

test('a table made by hand can be renamed in, and a way down that cannot work is left out', async () => {
  await newProject({
    'migrations/1_mine.sql': `CREATE TYPE kind AS ENUM ('a');
      CREATE TABLE packs (id serial PRIMARY KEY, title text, kind kind NOT NULL); CREATE VIEW kinds AS SELECT kind FROM packs`,
  });
  const fields = "@Field('text', { nullable: true }) name; @Field(enumType('kind', ['a', 'b'])) kind;";
  writeEntities(packs(fields));
  const said = await ok('migrate generate x');
  expect(said).toContain('If this is title renamed, delete this file and pass --rename packs.title=name.');
  expect(said).toContain('warning: There is no way down.');
  rmSync(`migrations/${migrationNames()[1]}`);
  expect(await migrateTo(packs(fields), '--rename packs.title=name')).toContain('RENAME COLUMN title TO name');
  expect(await refused('migrate down')).toContain('has no way down');
});

test('a foreign key made by hand gives way to the one that an entity declares', async () => {
  const { run, values } = await newProject({
    'migrations/1_mine.sql': 'CREATE TABLE packs (id serial PRIMARY KEY, pack_id integer REFERENCES packs)',
  });
  await migrateTo(
    packs("@Field('integer', { nullable: true }) packId; @BelongsTo(() => Pack, { onDelete: 'cascade' }) pack;"),
  );
  await run('INSERT INTO packs VALUES (1, NULL), (2, 1); DELETE FROM packs WHERE id = 1');
  expect(await values('TABLE packs')).toEqual([]);
  await expectNoChanges();
});
