import { InvalidArgumentError, type Command } from 'commander';
import { failure, printable, showPath, showPlace } from '../../shared/problems.js';
import { checkedUrl } from '../../shared/project/env.js';
import { folder } from '../output-options.js';
import { projectOf, reportedFailure, SHADOW_URL, withLongErrors, withProjectOptions } from '../project-options.js';
import type { ProjectOptions } from '../project-options.js';
import { counted, type Terminal } from '../terminal.js';
import type { Checked } from './check.js';

interface CheckOptions extends ProjectOptions {
  readonly shadowUrl?: string;
  readonly json?: boolean;
  readonly compare?: number | true;
  readonly seed?: number;
}

const [DEFAULT_QUERIES, MAX_QUERIES, DEFAULT_SEED] = [40, 100_000, 1];

function wholeNumber(least: number, most: number): (value: string) => number {
  return (value) => {
    if (/^\d+$/.test(value) && Number(value) >= least && Number(value) <= most) return Number(value);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

function tallyLine({ seed, same, refused, different, failed, undecided }: NonNullable<Checked['compared']>): string {
  const counts = [`${same} same`, `${refused} refused`, `${different} different`];
  if (failed > 0) counts.push(`${failed} failed on Cube`);
  if (undecided > 0) counts.push(`${undecided} with no steady answer from Postgres`);
  return `Compared with seed ${seed}: ${counts.join(', ')}.`;
}

/** Adds `check`. */
export function addCheck(program: Command, terminal: Terminal): void {
  withProjectOptions(program.command('check'))
    .description('compare entities, migrations, database, YAML and the live Cube, and exit 1 on drift')
    .option('--cubes <folder>', 'the folder of the Cube YAML', folder)
    .option(...SHADOW_URL)
    .option(
      '--compare [count]',
      `also run random read-only queries on Postgres and Cube; by default ${DEFAULT_QUERIES}`,
      wholeNumber(1, MAX_QUERIES),
    )
    .option(
      '--seed <n>',
      `chooses the queries of --compare; by default ${DEFAULT_SEED}`,
      wholeNumber(0, Number.MAX_SAFE_INTEGER),
    )
    .option('--json', 'print the findings as JSON')
    .action(async (options: CheckOptions) => {
      const { compare, seed } = options;
      if (seed !== undefined && !compare) throw failure('--seed chooses the queries of --compare. Give that too.');
      const sample = compare
        ? { count: compare === true ? DEFAULT_QUERIES : compare, seed: seed ?? DEFAULT_SEED }
        : undefined;
      const { check } = await import('./check.js');
      const scratch = {
        shadowUrl: checkedUrl('--shadow-url', options.shadowUrl),
        log: (line: string) => terminal.err(`${printable(line)}\n`),
      };
      const { findings, skipped, compared } = await withLongErrors(terminal, () =>
        check(projectOf(options), scratch, sample),
      );
      if (options.json) {
        const plain = findings.map(({ area, message, place, fix }) => {
          return { area, message, file: place ? showPath(place.file) : null, line: place?.line ?? null, fix };
        });
        terminal.out(`${JSON.stringify({ ok: findings.length === 0, findings: plain, skipped, compared }, null, 2)}\n`);
      } else {
        const lines = [
          ...findings.flatMap(({ place, message, fix }) => [
            `${place ? `${showPlace(place)}: ` : ''}${message}`,
            `  ${fix}`,
          ]),
          ...skipped.map(({ area, reason }) => `Not checked: ${area}, as ${reason}.`),
          ...(compared ? [tallyLine(compared)] : []),
          findings.length === 0 ? 'No drift.' : `${counted(findings.length, 'finding')}.`,
        ];
        terminal.out(`${lines.map(printable).join('\n')}\n`);
      }
      if (findings.length > 0) throw reportedFailure();
    });
}
