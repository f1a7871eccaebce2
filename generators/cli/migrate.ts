import type { Command } from 'commander';
import type * as Actions from './migrate-actions.js';
import { repeated, SHADOW_URL, withLongErrors, withProjectOptions } from './project-options.js';
import type { Terminal } from './terminal.js';

/** Adds `migrate` and its commands. Their code loads only when one runs. */
export function addMigrate(program: Command, terminal: Terminal): void {
  const migrate = program.command('migrate').description('write and run SQL migrations, on DATABASE_URL');
  const add = (usage: string, description: string, action: keyof typeof Actions): Command => {
    const command = withProjectOptions(migrate.command(usage)).description(description).allowExcessArguments(false);
    return command.action(async () => {
      const actions = await import('./migrate-actions.js');
      await withLongErrors(terminal, async () => await actions[action](terminal, command.opts(), command.args));
    });
  };
  add('generate <name>', 'write the migration that the entities call for', 'generate')
    .option(
      '--rename <table.old=new>',
      'a column, table (old=new) or enum label was renamed; may be repeated',
      repeated,
    )
    .option('--allow-drop', 'allow steps that lose data')
    .option(...SHADOW_URL);
  add('new <name>', 'write an empty migration, for SQL of your own', 'writeEmpty');
  add('up', 'apply the migrations that the database has not had', 'up').option(
    '--allow-out-of-order',
    'also apply a file that is older than one already applied',
  );
  add('down', 'revert the migration that was applied last', 'down');
  add('status', 'list the migrations, and exit 1 if one needs attention', 'status');
  add('adopt [names...]', 'record migrations as applied without running them; by default the first', 'adopt');
}
