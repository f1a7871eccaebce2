import { stretchesOf } from '../../../src/sql/lexer.js';
import { oneLine } from '../../../src/migrate/errors.js';
import type { Change } from './change.js';

type Written = Pick<Change, 'sql' | 'warning' | 'loses'>;

/** Reading a file turns CR into LF, so a CR in a name or a string is written as an escape. */
function escapeReturns(sql: string): string {
  if (!sql.includes('\r')) return sql;
  const texts: string[] = [];
  for (const { kind, text } of stretchesOf(sql)) {
    const continuesQuote = kind === 'quoted' && /^['"]/.test(text) && texts.at(-1)?.[0] === text[0];
    texts.push(continuesQuote ? texts.pop()! + text : text);
  }
  const escape = (text: string): string => `U&${text.replaceAll('\\', '\\\\').replaceAll('\r', '\\000D')}`;
  return texts.map((text) => (/^['"]/.test(text) && text.includes('\r') ? escape(text) : text)).join('');
}

/** What the reader of a step should know, a line for each. */
export function warningsOf({ warning, loses }: Written): string[] {
  return [loses && `Loses ${loses}.`, warning].flatMap((text) => (text ? oneLine(text) : []));
}

/** Statements as the text of a file, each under its warnings. */
export function renderSteps(steps: readonly Written[]): string {
  const blocks = steps.map((step) => {
    return [...warningsOf(step).map((text) => `-- Warning: ${text}`), `${escapeReturns(step.sql)};`].join('\n');
  });
  const isTall = (block = ''): boolean => block.includes('\n');
  return blocks
    .map((block, index) => `${index > 0 && (isTall(block) || isTall(blocks[index - 1])) ? '\n' : ''}${block}\n`)
    .join('');
}

/** The text of a generated migration. */
export function renderMigration(up: readonly Written[], down: readonly Written[] | string): string {
  const ending =
    typeof down === 'string'
      ? `-- There is no way down. ${oneLine(down)}\n`
      : `-- migrate:down\n\n${renderSteps(down)}`;
  return `-- migrate:up\n-- migrate:generated\n\n${renderSteps(up)}\n${ending}`;
}
