import { Command, CommanderError } from 'commander';
import { GeneratorError, messageOf, showProblem } from '../problems.js';
import { addGenerateCubes } from './generate-cubes.js';
import { addGenerateEntities } from './generate-entities.js';
import { counted, type Terminal } from './terminal.js';

/** Runs one command line and gives its exit code. It never throws, and never ends the process. */
export async function runCli(args: readonly string[], terminal: Terminal): Promise<number> {
  const program = new Command('cubeorm')
    .description('One decorated class describes a table and its cube.')
    .exitOverride()
    .configureOutput({ writeOut: (text) => terminal.out(text), writeErr: (text) => terminal.err(text) });
  const generate = program.command('generate').description('write Cube YAML from classes, or classes from Cube YAML');
  addGenerateCubes(generate, terminal);
  addGenerateEntities(generate, terminal);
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
