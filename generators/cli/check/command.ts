import type { Command } from 'commander';
import { printable, showPath, showPlace } from '../../shared/problems.js';
import { checkedUrl } from '../../shared/project/env.js';
import { folder } from '../output-options.js';
import { projectOf, reportedFailure, SHADOW_URL, withLongErrors, withProjectOptions } from '../project-options.js';
import type { ProjectOptions } from '../project-options.js';
import { counted, type Terminal } from '../terminal.js';

/** Adds `check`. */
export function addCheck(program: Command, terminal: Terminal): void {
  withProjectOptions(program.command('check'))
    .description('compare entities, migrations, database, YAML and the live Cube, and exit 1 on drift')
    .option('--cubes <folder>', 'the folder of the Cube YAML', folder)
    .option(...SHADOW_URL)
    .option('--json', 'print the findings as JSON')
    .action(async (options: ProjectOptions & { shadowUrl?: string; json?: boolean }) => {
      const { check } = await import('./check.js');
      const scratch = {
        shadowUrl: checkedUrl('--shadow-url', options.shadowUrl),
        log: (line: string) => terminal.err(`${printable(line)}\n`),
      };
      const { findings, skipped } = await withLongErrors(terminal, () => check(projectOf(options), scratch));
      if (options.json) {
        const plain = findings.map(({ area, message, place, fix }) => {
          return { area, message, file: place ? showPath(place.file) : null, line: place?.line ?? null, fix };
        });
        terminal.out(`${JSON.stringify({ ok: findings.length === 0, findings: plain, skipped }, null, 2)}\n`);
      } else {
        const lines = [
          ...findings.flatMap(({ place, message, fix }) => [
            `${place ? `${showPlace(place)}: ` : ''}${message}`,
            `  ${fix}`,
          ]),
          ...skipped.map(({ area, reason }) => `Not checked: ${area}, as ${reason}.`),
          findings.length === 0 ? 'No drift.' : `${counted(findings.length, 'finding')}.`,
        ];
        terminal.out(`${lines.map(printable).join('\n')}\n`);
      }
      if (findings.length > 0) throw reportedFailure();
    });
}
