import { InvalidArgumentError, type Command } from 'commander';

export interface OutputOptions {
  readonly out: string;
  readonly check?: boolean;
  readonly force?: boolean;
}

function folder(value: string): string {
  // An unset shell variable must not mean the current folder.
  if (value === '') throw new InvalidArgumentError('Name a folder.');
  return value;
}

export function withOutputOptions(command: Command): Command {
  return command
    .requiredOption('--out <folder>', 'where the files go', folder)
    .option('--check', 'write nothing; print a diff and exit 1 if the folder is out of date')
    .option('--force', 'replace files that this command did not write');
}
