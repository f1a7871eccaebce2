import { decodeRow, sql } from 'cubeorm';
import { expect, test } from 'vitest';
import { failureOf, useDatabase } from '../../support/database.js';
import { Note, NOTES_SQL } from '../../live/support.js';

const { repo } = await useDatabase(NOTES_SQL);

test('the text of a row decodes to what the repo reads', async () => {
  const note = await repo.insert(Note, { body: 'b', price: '1.50' });
  const texts = await repo.one(
    sql`SELECT id::text, board::text, body, price::text, version::text, 'x' AS other FROM notes`,
  );
  expect(decodeRow(Note, texts)).toStrictEqual(note);
});

test.each([undefined, 1, 'one'])('a column that is %s is refused by name', async (board) => {
  const error = await failureOf(() => decodeRow(Note, { id: '1', board, body: '', price: null, version: '0' }));
  expect(error).toMatchObject({ code: 'unreadable_value', message: expect.stringContaining('Note.board') });
});
