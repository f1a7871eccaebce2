import type { Session } from '../../connection/session.js';
import { CubeormError } from '../../ground/errors.js';
import type { Migration, Step } from '../files/migration-file.js';
import { command, execute, resetSettings, rollBack, StatementError, tidyUp } from '../session.js';
import { dropInvalidIndex, wasDoneAlready } from './concurrent-index.js';
import type { Entry, History } from './history.js';
import { checksumOfSteps } from './status.js';

const SETS_SESSION = /^(?:SET\s+(?!LOCAL|CONSTRAINTS|TRANSACTION)|RESET\s|SELECT\s+(?:pg_catalog\.)?set_config\b)/i;

const isAborted = (error: unknown): boolean => error instanceof CubeormError && error.code === 'aborted';

/** Names the file, the line and the cause of a failed step. */
export function stepFailure(path: string, step: Step | undefined, error: unknown, outcome: string): CubeormError {
  const line = step && step.line + (error instanceof StatementError && error.sql === step.text ? error.lineOffset : 0);
  const place = `${path}${line ? `:${line}` : ''}`;
  const fault = error instanceof CubeormError && error.fault === 'server' ? 'server' : undefined;
  if (isAborted(error)) return new CubeormError('aborted', `${place}: Cancelled.\n${outcome}`, { cause: error, fault });
  return new CubeormError('migration_failed', `${place}: ${(error as Error).message}\n${outcome}`, {
    cause: error,
    fault,
  });
}

/** One way of one file. Progress is committed with the steps, so the next run knows where to go on. */
export class FileRun {
  private readonly steps: readonly Step[];
  private done: number;
  private inDoubt: boolean;
  private running: Step | undefined;

  constructor(
    private readonly session: Session,
    private readonly history: History,
    private readonly migration: Migration,
    private readonly way: 'up' | 'down',
    entry: Entry | undefined,
  ) {
    this.steps = migration[way] ?? [];
    this.done = entry?.stepsDone ?? 0;
    this.inDoubt = entry?.inDoubt ?? false;
  }

  async run(): Promise<void> {
    try {
      // Without this, a step runs on with its locks after its process was killed. Not every server has the setting.
      await command(this.session, "SET client_connection_check_interval = '1s'").catch(() => {});
      // The steps that are left may rely on settings that went with the last run's connection.
      for (const step of this.steps.slice(0, this.done)) if (SETS_SESSION.test(step.code)) await this.execute(step);
      do {
        const next = this.steps[this.done];
        await (next?.transaction === 'outside' ? this.runOutside(next) : this.runTransaction());
      } while (this.done < this.steps.length);
    } catch (error) {
      throw stepFailure(this.migration.path, this.running, error, this.outcome(error));
    }
    // The file is done. An abort is for the next one to report.
    await resetSettings(this.session).catch((error: unknown) => {
      if (!isAborted(error)) throw error;
    });
  }

  private async execute(step: Step): Promise<void> {
    this.running = step;
    await execute(this.session, step.text);
    this.running = undefined;
  }

  private async runTransaction(): Promise<void> {
    let next = this.done;
    await command(this.session, 'BEGIN');
    try {
      while (next < this.steps.length && this.steps[next]!.transaction !== 'outside') {
        const step = this.steps[next++]!;
        await this.execute(step);
        if (step.transaction === 'last') break;
      }
      // A role that the file took may have no right to the history.
      if (next >= this.steps.length) await resetSettings(this.session);
      await this.record(next);
      await execute(this.session, 'COMMIT');
    } catch (error) {
      await rollBack(this.session);
      throw error;
    }
    [this.done, this.inDoubt] = [next, false];
  }

  private async runOutside(step: Step): Promise<void> {
    if (this.inDoubt) await dropInvalidIndex(this.session, step);
    await this.record(this.done, true);
    try {
      await this.execute(step);
    } catch (error) {
      if (!this.inDoubt || !wasDoneAlready(step, error)) {
        // Should the tidying fail too, the step stays in doubt and the next run tidies.
        await tidyUp(this.session, async () => {
          await dropInvalidIndex(this.session, step);
          await this.record(this.done);
        }).catch(() => {});
        throw error;
      }
    }
    await tidyUp(this.session, () => this.record(this.done + 1));
    [this.done, this.inDoubt] = [this.done + 1, false];
  }

  private async record(stepsDone: number, inDoubt = false): Promise<void> {
    const { name, checksum } = this.migration;
    const isUp = this.way === 'up';
    const isFinished = stepsDone >= this.steps.length;
    if (isFinished || (stepsDone === 0 && !inDoubt)) {
      if (isFinished !== isUp) await this.history.remove(name);
      else await this.history.save({ name, checksum, state: 'applied', stepsDone: 0, inDoubt });
    } else if (isUp) {
      const ofDone = checksumOfSteps(this.steps, stepsDone);
      await this.history.save({ name, checksum: ofDone, state: 'applying', stepsDone, inDoubt });
    } else await this.history.save({ name, checksum, state: 'reverting', stepsDone, inDoubt });
  }

  private outcome(error: unknown): string {
    const again = `run cubeorm migrate ${this.way} again`;
    const resume = this.steps[this.done]?.line;
    if (isAborted(error) && this.done === 0 && this.steps[0]?.transaction !== 'outside') return 'It was rolled back.';
    if (!(error instanceof StatementError)) return `The history knows how far it came: ${again}.`;
    if (this.done > 0) return `The steps before line ${resume} are done. Mend the cause and ${again} to go on there.`;
    if (error.sqlState === '25001') return 'It was rolled back. Put -- migrate:no-transaction above that statement.';
    const adopt = ` If the database has all of this file already, run cubeorm migrate adopt ${this.migration.name}.`;
    const isDuplicate = this.way === 'up' && ['42P06', '42P07', '42710', '42723'].includes(error.sqlState);
    return `It was rolled back. Mend the cause and ${again}.${isDuplicate ? adopt : ''}`;
  }
}
