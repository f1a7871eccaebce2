import { applyChanges } from '../shared/files/apply-changes.js';
import type { Output } from '../shared/files/output.js';
import { planChanges } from '../shared/files/plan-changes.js';
import { showDrift } from '../shared/files/show-drift.js';
import { removeAbandonedStaging } from '../shared/files/staging.js';
import { withTidyStop } from '../shared/interrupts.js';
import { failure, printable, showProblem } from '../shared/problems.js';
import type { OutputOptions } from './output-options.js';
import { counted, type Terminal } from './terminal.js';

/** Writes a generator's output, or checks it, and says what happened. */
export async function deliver(output: Output, { out, check, force }: OutputOptions, terminal: Terminal): Promise<void> {
  for (const warning of output.warnings) terminal.err(`${showProblem(warning, 'warning')}\n`);
  const changes = planChanges(output, out);
  if (!check) removeAbandonedStaging(out);
  if (changes.length === 0) {
    return terminal.out(`${printable(out)} is up to date (${counted(output.files.length, 'file')}).\n`);
  }
  if (check) {
    terminal.out(`${showDrift(changes).join('\n')}\n`);
    throw failure(`${out} is out of date. Run the same command without --check.`);
  }
  await withTidyStop(() => applyChanges(changes, { force }));
  const removed = changes.filter((change) => change.after === undefined).length;
  const stale = removed > 0 ? `, and removed ${counted(removed, 'stale file')}` : '';
  terminal.out(`Wrote ${counted(changes.length - removed, 'file')} to ${printable(out)}${stale}.\n`);
}
