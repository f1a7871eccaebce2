import { changeset, Entity, Field, from, Id, sql } from 'cubeorm';
import { beforeEach, expect, test } from 'vitest';
import { failureOf, useDatabase } from '../../support/database.js';

@Entity('files')
class File {
  @Id() id!: number;
  @Field('varchar(10)', { nullable: true }) name!: string | null;
  @Field('text', { nullable: true }) body!: string | null;
  @Field('jsonb', { nullable: true }) facts!: unknown;
}

const { connect } = await useDatabase(`
  CREATE UNLOGGED TABLE files (id integer PRIMARY KEY, name varchar(10), body text, facts jsonb);
  CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'No %', NEW.body; END $$;
  CREATE TRIGGER refused BEFORE INSERT ON files FOR EACH ROW WHEN (NEW.id < 0) EXECUTE FUNCTION refuse()`);
const sent: string[] = [];
const repo = connect({ onQuery: ({ text }) => sent.push(text.split(' ')[0]) });
beforeEach(() => repo.execute(sql`TRUNCATE files`));

const nested = (depth: number) => JSON.parse('['.repeat(depth) + ']'.repeat(depth));

test('a long text does not hide the error of its insertAll', async () => {
  const long = { id: 1, body: 'x'.repeat(9_000_000) };
  expect(await failureOf(repo.insertAll(File, [long, { id: 1, body: '' }]))).toMatchObject({
    condition: 'unique_violation',
  });
  const raised = await failureOf(repo.insertAll(File, [{ id: -1, body: 'a "secret"' }, long]));
  expect(raised.message).toBe('No … (raise_exception).');
});

test('an array that is too large for one statement takes several, in one transaction', async () => {
  const body = 'x'.repeat(17_000_000);
  const rows = (last) => [
    { id: 1, body },
    { id: 2, body },
    { id: last, body: '' },
  ];
  sent.length = 0;
  expect(await repo.insertAll(File, rows(3))).toBe(3);
  expect(sent).toEqual(['BEGIN', 'INSERT', 'INSERT', 'COMMIT']);
});

test('a long text keeps its quotes and its pairs of surrogates', async () => {
  const body = `${'x'.repeat(999_999)}🍎"\\`;
  const [stored] = await repo.insertAll(
    File,
    [
      { id: 1, body },
      { id: 2, body: null },
    ],
    { returning: true },
  );
  expect(stored.body === body).toBe(true);
});

test('one value of an insertAll has a limit', async () => {
  const error = await failureOf(repo.insertAll(File, [{ id: 1, body: 'x'.repeat(64_000_001) }]));
  expect(error.message).toBe('File.body of the row at index 0 takes over 64 MB as text. Write that row with insert.');
});

test("the depth of a changeset's JSON has a limit", async () => {
  const row = await repo.insert(File, { id: 1, facts: nested(1500) });
  for (const depth of [1001, 1500, 100_000])
    expect(changeset(File, row, { facts: nested(depth) }, ['facts']).errors).toEqual({
      facts: ['must be nested at most 1000 deep'],
    });
  await repo.update(changeset(File, row, { facts: nested(1000) }, ['facts']));
  expect(await repo.one(from(File).select(() => sql`length(facts::text)`))).toBe(2000);
});

test('a length counts characters, and stops at the limit', () => {
  const errorsOf = (name) => changeset(File, { name }, ['name']).errors;
  expect(errorsOf('🍎'.repeat(10))).toEqual({});
  for (const name of ['🍎'.repeat(11), 'x'.repeat(80_000_000)])
    expect(errorsOf(name)).toEqual({ name: ['must have at most 10 characters'] });
});

test('a field may have very many issues', () => {
  const issues = Array.from({ length: 200_000 }, () => ({ message: 'is wrong' }));
  const schema = { '~standard': { validate: () => ({ issues }) } };
  const checked = changeset(File, { facts: [] }, ['facts']).validate('facts', schema).validate(schema);
  expect(checked.errors.facts).toHaveLength(200_000);
});
