import { Command, CommanderError } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { Interrupted } from '../shared/interrupts.js';
import { loadEnvFile } from '../shared/project/env.js';
import { printable, problemsOf, showProblem } from '../shared/problems.js';
import { addCheck } from './check/command.js';
import { addDev } from './dev/command.js';
import { addGenerateCubes } from './generate-cubes.js';
import { addGenerateDiagram } from './generate-diagram.js';
import { addGenerateEntities } from './generate-entities.js';
import { addGuidance, HELP_STYLES } from './guidance.js';
import { addInit } from './init/command.js';
import { addMigrate } from './migrate.js';
import { addPull } from './pull.js';
import { counted, type Terminal } from './terminal.js';

/** Runs one command line and gives its exit code. It never throws, and never ends the process. */
export async function runCli(args: readonly string[], terminal: Terminal): Promise<number> {
  const program = new Command('cubeorm')
    .description('One decorated class describes a table and its cube.')
    .version(manifest.version)
    .exitOverride()
    .configureHelp(HELP_STYLES)
    .hook('preAction', loadEnvFile)
    .configureOutput({
      writeOut: (text) => terminal.out(text),
      writeErr: (text) => terminal.err(text),
      getOutHasColors: () => terminal.hasColors === true,
      getErrHasColors: () => false,
    });
  addInit(program, terminal);
  addDev(program, terminal);
  const generate = program
    .command('generate')
    .description('write Cube YAML from classes, classes from YAML, or a diagram');
  addGenerateCubes(generate, terminal);
  addGenerateEntities(generate, terminal);
  addGenerateDiagram(generate, terminal);
  addMigrate(program, terminal);
  addPull(program, terminal);
  addCheck(program, terminal);
  addGuidance(program, terminal);
  try {
    await program.parseAsync(args, { from: 'user' });
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode;
    if (error instanceof Interrupted) {
      terminal.err(`${error.message.split('\n').map(printable).join('\n')}\n`);
      return error.exitCode;
    }
    const { explainStoppedDev } = await import('./dev/stopped.js');
    const problems = problemsOf(explainStoppedDev(error));
    for (const problem of problems) terminal.err(`${showProblem(problem, 'error')}\n`);
    if (problems.length > 1) terminal.err(`${counted(problems.length, 'error')}. Nothing was written.\n`);
    return 1;
  }
}
