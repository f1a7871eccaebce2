import { Command, CommanderError } from 'commander';
import { loadEnvFile } from '../project/env.js';
import { GeneratorError, messageOf, showProblem } from '../problems.js';
import { addCheck } from './check.js';
import { addGenerateCubes } from './generate-cubes.js';
import { addGenerateEntities } from './generate-entities.js';
import { addMigrate } from './migrate.js';
import { addPull } from './pull.js';
import { counted, type Terminal } from './terminal.js';

/** Runs one command line and gives its exit code. It never throws, and never ends the process. */
export async function runCli(args: readonly string[], terminal: Terminal): Promise<number> {
  const program = new Command('cubeorm')
    .description('One decorated class describes a table and its cube.')
    .exitOverride()
    .hook('preAction', loadEnvFile)
    .configureOutput({ writeOut: (text) => terminal.out(text), writeErr: (text) => terminal.err(text) });
  const generate = program.command('generate').description('write Cube YAML from classes, or classes from Cube YAML');
  addGenerateCubes(generate, terminal);
  addGenerateEntities(generate, terminal);
  addMigrate(program, terminal);
  addPull(program, terminal);
  addCheck(program, terminal);
  try {
    await program.parseAsync(args, { from: 'user' });
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode;
    const problems = error instanceof GeneratorError ? error.problems : [{ message: messageOf(error) }];
    for (const problem of problems) terminal.err(`${showProblem(problem, 'error')}\n`);
    if (problems.length > 1) terminal.err(`${counted(problems.length, 'error')}. Nothing was written.\n`);
    return 1;
  }
}
