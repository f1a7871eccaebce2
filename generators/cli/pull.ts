import type { Command } from 'commander';
import { printable, showProblem } from '../shared/problems.js';
import { requireDatabaseUrl } from '../shared/project/env.js';
import { folder } from './output-options.js';
import { projectOf, repeated, withLongErrors, withProjectOptions, type ProjectOptions } from './project-options.js';
import { counted, type Terminal } from './terminal.js';

interface Options extends ProjectOptions {
  readonly out?: string;
  readonly cube?: boolean;
  readonly schema?: readonly string[];
  readonly force?: boolean;
}

/** Adds `pull`. */
export function addPull(program: Command, terminal: Terminal): void {
  withProjectOptions(program.command('pull'))
    .description('write entities and a first migration from the database at DATABASE_URL')
    .option('--out <folder>', 'where the entities go; the same as --entities', folder)
    .option('--cube', 'add @Cube() to each class')
    .option('--schema <name>', 'write classes only for this schema; may be repeated', repeated)
    .option('--force', 'replace files of entities that differ')
    .action(async (options: Options) => {
      const { entities, migrations: dir } = projectOf(options);
      const [url, out] = [requireDatabaseUrl(), options.out ?? entities[0]];
      const { pull } = await import('../from-database/pull.js');
      const request = { url, out, dir, withCubes: options.cube, schemas: options.schema, force: options.force };
      const { classes, baseline, warnings } = await withLongErrors(terminal, () => pull(request));
      for (const warning of warnings) terminal.err(`${showProblem(warning, 'warning')}\n`);
      terminal.out(`Wrote the classes of ${counted(classes, 'table')} to ${printable(out)}.\n`);
      if (baseline === undefined) return;
      terminal.out(`Wrote ${printable(baseline)}. This database has it already: run cubeorm migrate adopt.\n`);
    });
}
