import { stretchesOf } from '../../sql/lexer.js';
import type { Fields, Statement } from '../statement.js';

/**
 * The settings that change how Postgres reads or prints a value, each with the value that the codecs expect and a pattern of
 * those that do as well. `lc_monetary` is not among them, as it decides what a stored amount means.
 */
const SETTINGS: readonly (readonly [name: string, value: string, isFine?: RegExp])[] = [
  ['client_encoding', 'UTF8'],
  ['DateStyle', 'ISO', /^ISO/],
  ['IntervalStyle', 'postgres'],
  ['extra_float_digits', '1', /^[1-3]$/],
  ['bytea_output', 'hex'],
  ['standard_conforming_strings', 'on'],
  ['array_nulls', 'on'],
  ['xmloption', 'content'],
  ['quote_all_identifiers', 'off'],
];

const NAMES = SETTINGS.map(([name]) => name);
const CHANGES_ONE = new RegExp([...NAMES, 'RESET ALL', 'DISCARD ALL', 'SET NAMES', 'XML OPTION'].join('|'), 'i');

const areFine = (found: Fields): boolean =>
  SETTINGS.every(([, value, isFine], at) => isFine?.test(found[at]!) ?? found[at] === value);
const setAll = (isLocal: string): string =>
  SETTINGS.map(([name, value]) => `set_config('${name}', '${value}', ${isLocal})`).join(', ');
const SHOW_ALL = SETTINGS.map(([name]) => `current_setting('${name}')`).join(', ');

/** Unlike a SELECT it takes no snapshot, so the transaction's isolation can still be set. */
const SET_LOCAL = SETTINGS.map(([name, value]) => `SET LOCAL ${name} = '${value}'`).join('; ');

/** Some of these commit as they go, or refuse to share a transaction. None gives rows of a table. */
const RUNS_ALONE = /^\s*(?:call|do|vacuum|create|alter|drop|reindex|cluster|discard)\b/i;

const IS_ABOUT_ROWS = /^\s*(?:select|insert|update|delete|merge|with)\b/i;

/** The text without its comments and quotes. A text that leaves one open is the server's to refuse. */
function codeOf(text: string): string {
  try {
    return stretchesOf(text)
      .map((stretch) => (stretch.kind === 'code' ? stretch.text : ' '))
      .join('');
  } catch {
    return '';
  }
}

const runsAlone = (text: string): boolean => RUNS_ALONE.test(/^\s*[-/]/.test(text) ? codeOf(text) : text);

function isOneStatementAboutRows(text: string): boolean {
  const code = codeOf(text);
  return IS_ABOUT_ROWS.test(code) && !code.trimEnd().slice(0, -1).includes(';');
}

/**
 * Keeps a connection's text forms as the codecs expect them. Where the session is not cubeorm's alone, as in a user's pool or
 * behind a pooler, they are set for one transaction at a time, in the round trip that starts it, and only while in doubt.
 */
export class TextForms {
  private isInDoubt = true;
  private readonly check: Statement = {
    text: `SELECT ${SHOW_ALL}, ${setAll('true')}`,
    readOnly: true,
    isInternal: true,
    read: (found) => (this.isInDoubt = !areFine(found)),
  };

  /** For a new connection. A pooler, whose sessions are shared, shows by giving out a process id of its own. */
  start(processId: number, isOwn: boolean): Statement {
    const isShared = isOwn ? `pg_backend_pid() <> ${Number(processId)}` : 'true';
    return {
      text: `SELECT ${SHOW_ALL}, ${setAll(isShared)}, ${isShared}`,
      protocol: 'simple',
      read: (found) => (this.isInDoubt = found.at(-1) !== 'f' && !areFine(found)),
    };
  }

  /** Told when something may have changed a setting, or has changed the one that is named. */
  doubt(name?: string): void {
    if (name === undefined || NAMES.includes(name)) this.isInDoubt = true;
  }

  /** Told of each statement that has run, since the server reports only some of the settings. */
  note(statement: Statement): void {
    const { text, readOnly, protocol } = statement;
    if (readOnly && protocol !== 'simple') return;
    const names = text.includes('set_config') ? statement.values : undefined;
    if (CHANGES_ONE.test(text) || names?.some((name) => CHANGES_ONE.test(name ?? ''))) this.isInDoubt = true;
  }

  /** What to send for statements that start a transaction, whether by BEGIN or by being outside one. */
  around(statements: readonly Statement[]): readonly Statement[] {
    if (!this.isInDoubt) return statements;
    const first = statements[0]!;
    const begins = /^BEGIN[A-Z ]*$/.test(first.text);
    if (first.protocol === 'simple') {
      if (begins) return [{ ...first, text: `${first.text}; ${SET_LOCAL}`, shownText: first.text }];
      // The server parses all of a simple query before it runs any, so a SET in front would come too late.
      return isOneStatementAboutRows(first.text) ? [this.check, { ...first, protocol: 'unnamed' }] : statements;
    }
    if (begins) return [first, this.check, ...statements.slice(1)];
    return runsAlone(first.text) ? statements : [this.check, ...statements];
  }
}
