import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import type { Terminal } from '../terminal.js';
import { GeneratorError, messageOf, printable, showProblem } from '../../shared/problems.js';
import type { Config } from '../../shared/project/config.js';
import { urlIn } from '../../shared/project/env.js';
import { recordUrls } from './env-file.js';
import { ModelFollower } from './follow-model.js';
import { SchemaFollower } from './follow-schema.js';
import { startServers, type Servers } from './servers.js';
import { isOurs, STATE_FOLDER } from './state.js';

const POLL_MS = 250;

const sayOn = (terminal: Terminal) => (line: string) => terminal.out(`${printable(line)}\n`);

/** Postgres, Cube and the migrations explain themselves in several lines. */
function showError(error: unknown, terminal: Terminal): void {
  const lines =
    error instanceof GeneratorError
      ? error.problems.map((problem) => showProblem(problem, 'error'))
      : `error: ${messageOf(error).trim()}`.split('\n').map(printable);
  terminal.err(`${lines.join('\n')}\n`);
}

function announce({ state, postgres, cube }: Servers, terminal: Terminal): void {
  const say = sayOn(terminal);
  const urls = { ...(postgres && { DATABASE_URL: postgres.url }), CUBE_SQL_URL: cube.url };
  if (postgres) say(`Postgres keeps its data in ${state.data ?? `${STATE_FOLDER}/postgres`}.`);
  else say('Using the database at DATABASE_URL. It is migrated only by: npx cubeorm migrate up');
  terminal.out(
    `\n${Object.entries(urls)
      .map(([name, url]) => `  ${name}=${url}\n`)
      .join('')}\n`,
  );
  const written = recordUrls(urls, (url) => isOurs(url, state));
  if (written.length > 0) say(`Wrote ${written.join(' and ')} to .env`);
  if (!isOurs(urlIn('CUBE_SQL_URL'), state)) say('Your CUBE_SQL_URL names another Cube, and was left as it is.');
}

/** Does one thing at a time, so that no save is missed and no two runs overlap. */
async function follow(project: Config, servers: Servers, terminal: Terminal, signal: AbortSignal): Promise<void> {
  const say = sayOn(terminal);
  const model = new ModelFollower(project, servers.cube, terminal);
  const schema = servers.postgres && new SchemaFollower(project.migrations, servers.postgres.url, say);
  const attempt = async <T>(progress: string, work: () => Promise<T>, outcome?: string): Promise<T | undefined> => {
    if (signal.aborted) return undefined;
    terminal.progress?.(`${progress}…`);
    try {
      return await work();
    } catch (error) {
      if (!signal.aborted) showError(error, terminal);
      if (!signal.aborted && outcome) say(outcome);
      return undefined;
    } finally {
      terminal.progress?.('');
    }
  };
  const unchanged = 'The model is unchanged until that is mended.';

  for (let isFirst = true; !signal.aborted; isFirst = false) {
    if (model.classFiles.haveChanged()) {
      const loaded = await attempt('Reading the classes', () => model.readClasses(), unchanged);
      if (loaded && schema) await attempt('Comparing with the migrations', () => schema.compareWith(loaded.models));
    }
    if (schema?.files.haveChanged()) await attempt('Migrating', () => schema.applyNewMigrations());
    if (model.yamlFiles.haveChanged()) await attempt('Compiling the model', () => model.reload(), unchanged);
    if (isFirst && !signal.aborted) say(`Ready. Watching ${project.entities.join(', ')}. Ctrl-C stops.`);
    await delay(POLL_MS);
  }
}

/** Serves until `signal` says to stop. Gives false if it had to end before that, having said why. */
export async function runDev(project: Config, terminal: Terminal, signal: AbortSignal): Promise<boolean> {
  const [interrupted, ending] = [once(signal, 'abort'), new AbortController()];
  let servers: Servers | undefined;
  try {
    servers = await startServers();
    announce(servers, terminal);
    const crashed = (servers.postgres?.ended ?? new Promise<never>(() => {})).then((log) => {
      throw new Error(`The embedded Postgres ended:\n${log}`);
    });
    await Promise.race([interrupted, crashed, follow(project, servers, terminal, ending.signal)]);
  } catch (error) {
    showError(error, terminal);
    return false;
  } finally {
    ending.abort();
    await servers?.stop();
  }
  terminal.out('Stopped.\n');
  return true;
}
