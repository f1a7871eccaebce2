import { from, Repo } from 'cubeorm';
import type { Author } from './author.js';
import type { Book } from './book.js';

let mode = '';
const noteMode = (_target: unknown, context?: unknown): void => void (mode = context ? 'standard' : 'experimental');

@noteMode
export class Probe {}

/** Prints real rows, and the kind of decorators that the toolchain made. */
export async function ask(authors: typeof Author, books: typeof Book): Promise<void> {
  const repo = new Repo(process.env.DATABASE_URL);
  const ann = await repo.one(from(authors).where({ name: 'Ann' }).preload({ books: true }));
  const titles: string[] = ann.books.map((book) => book.title).sort();
  const revenue = await repo.one(
    from(books)
      .where((b) => b.author.name.eq('Ann'))
      .select((b) => b.revenue),
  );
  await repo.close();
  process.stdout.write(`${JSON.stringify({ mode, titles, revenue, isInstance: ann instanceof authors })}\n`);
}
