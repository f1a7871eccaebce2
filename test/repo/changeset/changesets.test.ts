import { changeset, ChangesetError, from } from 'cubeorm';
import { beforeEach, describe, expect, test } from 'vitest';
import { z } from 'zod';
import { failureOf, useDatabase } from '../../support/database.js';
import { Author, Book, EMPTY_LIBRARY, LIBRARY_SQL } from '../../support/library.js';
import { Sale, Sticker } from '../../support/shop.js';

const { connect } = await useDatabase(LIBRARY_SQL);
const sent: string[] = [];
const repo = connect({ onQuery: ({ text }) => sent.push(text) });
beforeEach(() => repo.execute(EMPTY_LIBRARY));

const PERMIT = ['name', 'email', 'age', 'tags', 'mentorId', 'extra'] as const;
const newAuthor = (input) => changeset(Author, input, PERMIT);

describe('casting', () => {
  test.each([
    [Sale, 'id', '9007199254740993', 9007199254740993n],
    [Sale, 'id', 7, 7n],
    [Sale, 'quantity', ' 12 ', 12],
    [Sale, 'amount', 19.9, '19.9'],
    [Sale, 'amount', '19.90', '19.90'],
    [Sale, 'amount', '', null],
    [Sale, 'soldAt', '2025-01-31T10:00', new Date('2025-01-31T10:00Z')],
    [Sale, 'soldAt', '2025-01-31T10:00:00.5+02:00', new Date('2025-01-31T08:00:00.500Z')],
    [Sale, 'paidOn', '2024-02-29', '2024-02-29'],
    [Sale, 'buyerId', 'A0000000-0000-4000-8000-000000000001', 'a0000000-0000-4000-8000-000000000001'],
    [Sticker, 'animated', 'on', true],
    [Sticker, 'animated', 'false', false],
  ])('%#: takes JSON and form strings', (entity, field, input, value) => {
    expect(changeset(entity, { [field]: input }, [field])).toMatchObject({ valid: true, changes: { [field]: value } });
  });

  test.each([
    ['id', [2 ** 53, '1.5', '99999999999999999999']],
    ['quantity', ['1e3', '0x10', '12abc', 1.5, 2 ** 31, true, [1], {}]],
    ['amount', ['NaN', '1,5', Infinity]],
    ['soldAt', ['2025-02-30T00:00Z', '01/02/2025', 'yesterday', 0]],
    ['paidOn', ['2025-02-29', '2025-1-1', 'infinity']],
    ['buyerId', ['nope']],
    ['status', [5, 'a\0b', { gt: '' }]],
  ])('%s rejects what is not of its type', (field, inputs) => {
    for (const input of inputs)
      expect(changeset(Sale, { [field]: input }, [field]).errors).toEqual({
        [field]: [expect.stringMatching(/^must be/)],
      });
  });

  test("a form's repeated names fill an array", () => {
    expect(newAuthor(new URLSearchParams('name=Ann&tags=a&tags=b&age=')).changes).toEqual({
      name: 'Ann',
      tags: ['a', 'b'],
      age: null,
    });
  });

  test('every problem is reported by field, unknown and unpermitted ones too', () => {
    const { errors } = newAuthor(
      JSON.parse('{"id":1,"admin":true,"__proto__":{"name":"x"},"constructor":1,"age":"old","tags":["a",1]}'),
    );
    expect(Object.entries(errors)).toEqual([
      ...['id', 'admin', '__proto__', 'constructor'].map((name) => [name, ['is not permitted']]),
      ['age', [expect.stringMatching(/^must be a whole number/)]],
      ['tags', [expect.stringMatching(/^item 2 must be a string/)]],
      ['name', ['is required']],
    ]);
    expect(newAuthor({ name: 'x'.repeat(21) }).errors).toEqual({ name: ['must have at most 20 characters'] });
    for (const input of [null, [], 'text']) expect(Object.keys(newAuthor(input).errors)).toEqual(['_root']);
  });
});

describe('validating', () => {
  const adult = (age) => (age < 18 ? 'must be an adult' : undefined);

  test('by rules, which skip what is unchanged or null, and leave the changeset as it was', () => {
    const young = newAuthor({ name: 'Ann', age: 9, email: '' });
    const checked = young
      .validate('age', adult)
      .validate('email', () => 'never')
      .validate((row) => ({ name: row.age < 10 ? 'needs a guardian' : undefined }));
    expect([checked.errors, young.valid]).toEqual([{ age: ['must be an adult'], name: ['needs a guardian'] }, true]);
    expect(() => young.validate('age', (age) => age > 18)).toThrow('It does not return a boolean');
  });

  test('by a Standard Schema, of a field or of the row', async () => {
    const author = newAuthor({ name: 'A', email: 'nope' });
    expect(
      author.validate('email', z.email('is no address')).validate(z.object({ name: z.string().min(2, 'is short') }))
        .errors,
    ).toEqual({ email: ['is no address'], name: ['is short'] });
    const slow = z.string().refine(async () => false, 'is banned');
    expect(() => author.validate('name', slow)).toThrow('validateAsync');
    expect((await author.validateAsync('name', slow)).errors).toEqual({ name: ['is banned'] });
  });
});

describe('writing', () => {
  test('an invalid changeset sends nothing, and its error has no values', async () => {
    sent.length = 0;
    const error = await failureOf(repo.insert(newAuthor({ age: 'secret' })));
    expect(error).toBeInstanceOf(ChangesetError);
    expect([error.message, sent]).toEqual([
      "The changes to Author are invalid in: age, name. See the error's `errors`.",
      [],
    ]);
  });

  test('only changed fields are written', async () => {
    const ann = await repo.insert(newAuthor({ age: '40', tags: ['a'] }).put({ name: 'Ann' }));
    await repo.update(Author, ann.id, { name: 'Renamed meanwhile' });
    const changes = changeset(Author, ann, { name: 'Ann', age: '41', tags: ['a'] }, PERMIT);
    expect(changes.changes).toEqual({ age: 41 });
    expect(await repo.update(changes)).toMatchObject({ name: 'Renamed meanwhile', age: 41 });
    expect(changeset(Author, ann, { name: '' }, PERMIT).errors).toEqual({ name: ['is required'] });
  });

  test.each([
    [{ email: 'ANN@example.com' }, { email: ['is already taken'] }],
    [{ mentorId: 99 }, { mentorId: ['refers to a row that does not exist'] }],
    [{ age: -1 }, { age: ['is not allowed'] }],
  ])('a violated constraint is a field error, and the transaction goes on: %j', async (input, errors) => {
    await repo.transaction(async () => {
      await repo.insert(Author, { name: 'Ann', email: 'ann@example.com' });
      expect(await failureOf(repo.insert(newAuthor({ name: 'Bo', ...input })))).toMatchObject({
        code: 'invalid_changeset',
        errors,
      });
    });
    expect(await repo.count(from(Author))).toBe(1);
  });

  test('a required field that is not permitted is found by the database', async () => {
    expect((await failureOf(repo.insert(changeset(Author, {}, ['age'])))).errors).toEqual({ name: ['is required'] });
  });

  test('the version of the row, or of the form, is checked', async () => {
    const first = await repo.insert(Book, { title: 'A' });
    const second = await repo.update(changeset(Book, first, { copies: '2' }, ['copies']));
    expect(await failureOf(repo.update(changeset(Book, first, { copies: '3' }, ['copies'])))).toMatchObject({
      code: 'stale_row',
    });
    const fromForm = (version) => repo.update(changeset(Book, second, { copies: '3', version }, ['copies', 'version']));
    expect(await failureOf(fromForm('1'))).toMatchObject({ code: 'stale_row' });
    expect(await fromForm('2')).toMatchObject({ copies: 3, version: 3 });
  });
});
