// Installs the dependencies when they are missing or older than the lock file, so that any command works in a fresh clone.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import process from 'node:process';

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const folder = process.argv[2] ?? '.';

// npm writes this file last, so an install that was interrupted is done again.
if (changedAt(`${folder}/node_modules/.package-lock.json`) < changedAt(`${folder}/package-lock.json`)) {
  process.stderr.write('Installing dependencies…\n');
  // No dependency needs its install script, and Cube's would download an addon that is not used.
  const command = 'npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error';
  process.exitCode = spawnSync(command, { cwd: folder, shell: true, stdio: 'inherit' }).status ?? 1;
}
