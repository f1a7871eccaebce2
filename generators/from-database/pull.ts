import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { didYouMean, showName } from '../../src/ground/names.js';
import { migrationsSoFar, nextFileName } from '../../src/migrate/files/folder.js';
import { withSession } from '../../src/migrate/session.js';
import { readCatalog } from '../shared/catalog/read-catalog.js';
import { applyChanges } from '../shared/files/apply-changes.js';
import type { OutputFile } from '../shared/files/output.js';
import type { Change } from '../shared/files/plan-changes.js';
import { readText } from '../shared/files/read-text.js';
import { withTidyStop } from '../shared/interrupts.js';
import { failure, GeneratorError, Report, type Problem } from '../shared/problems.js';
import { writeClasses } from '../shared/typescript/write-classes.js';
import { baselineOf } from './baseline.js';
import { classSpecs } from './class-specs.js';
import { draftClasses } from './drafts.js';

/** What `pull` is given. */
export interface PullRequest {
  readonly url: string;
  readonly out: string;
  readonly dir: string;
  readonly withCubes?: boolean;
  readonly schemas?: readonly string[];
  readonly force?: boolean;
}

/** What `pull` did. */
export interface Pulled {
  readonly classes: number;
  /** The path of the first migration, if the project had none. */
  readonly baseline?: string;
  readonly warnings: readonly Problem[];
}

/** The classes are the user's to edit from here on, so they bear no marker, and none is replaced unasked. */
function changesFor(files: readonly OutputFile[], { out, force }: PullRequest): Change[] {
  const changes = files.map(({ name, text }) => ({ path: join(out, name), after: text, isForeign: false }));
  const differing = force ? [] : changes.filter(({ path, after }) => existsSync(path) && readText(path) !== after);
  const message = 'This file exists, and differs. Choose another --out, or replace it with --force.';
  if (differing.length > 0) throw new GeneratorError(differing.map(({ path }) => ({ message, place: { file: path } })));
  return changes;
}

/** Writes entities from a database, which it only reads, and the first migration of a project that has none. */
export async function pull(request: PullRequest): Promise<Pulled> {
  const report = new Report();
  const isFirst = migrationsSoFar(request.dir).length === 0;
  const { specs, text } = await withSession(request.url, async (session) => {
    await session.command('BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY');
    const catalog = await readCatalog(session);
    const known = catalog.schemas.map(({ name }) => name);
    const unknown = request.schemas?.find((name) => !known.includes(name));
    if (unknown !== undefined) throw failure(`There is no schema ${showName(unknown)}.${didYouMean(unknown, known)}`);
    const tables = catalog.tables.filter(({ schema }) => request.schemas?.includes(schema) ?? true);
    const { specs, declared } = classSpecs(draftClasses(tables, report), catalog, request.withCubes ?? false, report);
    return { specs, text: isFirst ? await baselineOf(session, catalog, ({ id }) => declared.has(id)) : undefined };
  });
  if (specs.length === 0) throw failure('The database has no table with a key, so there is nothing to pull.');
  const changes = changesFor(writeClasses(specs), request);
  const baseline = text && join(request.dir, nextFileName('baseline', []));
  if (baseline) changes.push({ path: baseline, after: text, isForeign: false });
  await withTidyStop(() => applyChanges(changes));
  return { classes: specs.length, baseline, warnings: report.warnings };
}
