import { databaseOf, type Repo } from '../repo/repo.js';

/**
 * Runs a test in a transaction that is always rolled back. Each sandbox has a connection of its own, so tests can run
 * at once. Inside, the repo behaves as it does with no transaction: a failed statement spoils nothing else, and
 * `repo.transaction` runs its `afterCommit` hooks.
 */
export async function sandbox<T>(repo: Repo, test: () => T | Promise<T>): Promise<T> {
  return await databaseOf(repo).sandbox(test);
}
