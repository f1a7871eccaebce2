import { changeset, from, sql } from 'cubeorm';
import { expect, test } from 'vitest';
import { addArticles, Article, embed, nearestTo, setUpSearch } from '../semantic-search.js';
import { startPgvector } from './pgvector.js';
import { useServer } from './support.js';

const { repo } = useServer(await startPgvector());
await setUpSearch(repo);

const ANSWERS = {
  'my pet is ill': 'Take a sick cat or dog to the veterinarian.',
  'baking a loaf': 'Knead the dough, let it rise, then put the bread in the oven.',
  'slow SQL queries': 'An index lets the database find rows without scanning the table.',
  'getting my money back': 'Refunds are paid to the original card within five days.',
};
await addArticles(repo, Object.values(ANSWERS));

test.each(Object.entries(ANSWERS))('"%s" finds its answer, with which it shares no word', async (question, body) => {
  const [first, second] = await repo.all(await nearestTo(question, 2));
  expect(first!.body).toBe(body);
  expect(first!.distance).toBeLessThan(second!.distance!);
});

test('the HNSW index serves the order', async () => {
  const query = await nearestTo('anything');
  const plan = await repo.transaction(async () => {
    // Four rows are cheaper to scan.
    await repo.execute(sql`SET LOCAL enable_seqscan = off`);
    return await repo.explain(query);
  });
  expect(plan).toContain('Index Scan using articles_embedding');
});

// PGlite cannot take COPY over a socket. The root's test/live/follow/column-types.test.ts covers that.
test('a vector survives insert, insertAll and a changeset', async () => {
  const embedding = (await embed(['copy']))[0]!;
  const row = { body: 'copy', embedding };
  await repo.insert(Article, row);
  await repo.insertAll(Article, [row]);
  await repo.insert(changeset(Article, { body: 'copy', embedding: JSON.stringify(embedding) }, ['body', 'embedding']));
  const stored = await repo.all(
    from(Article)
      .where({ embedding })
      .select((a) => a.embedding),
  );
  expect(stored.map((numbers) => numbers.map(Math.fround))).toEqual([embedding, embedding, embedding]);
});

test('a vector of the wrong length names the field', async () => {
  const write = repo.insert(Article, { body: 'short', embedding: [1, 2, 3] });
  await expect(write).rejects.toThrow('Article.embedding takes an array of 384 finite numbers');
});
