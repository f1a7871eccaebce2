import { invalidQuery } from '../ground/errors.js';

/** A stretch of SQL. Only in `code` do colons and semicolons mean anything. */
export interface Stretch {
  readonly kind: 'code' | 'quoted' | 'comment';
  readonly start: number;
  readonly text: string;
}

/** For a character class. To Postgres, all that is not ASCII is a letter. */
export const LETTER = 'A-Za-z_\\u0080-\\uffff';

// A word is matched too, and skipped, so that the `e` or the `$` inside it opens nothing.
const OPENING = new RegExp(`(--|/\\*|"|[eE]?'|\\$(?:[${LETTER}][${LETTER}\\d]*)?\\$)|[${LETTER}][${LETTER}\\d$]*`, 'g');

function nextOpening(text: string, from: number): RegExpExecArray | null {
  OPENING.lastIndex = from;
  let found = OPENING.exec(text);
  while (found && found[1] === undefined) found = OPENING.exec(text);
  return found;
}

const LINE_END = /[\n\r]/g;

function endOfLine(text: string, from: number): number {
  LINE_END.lastIndex = from;
  return LINE_END.exec(text)?.index ?? text.length;
}

function endOfBlockComment(text: string, from: number): number {
  const marks = /\/\*|\*\//g;
  marks.lastIndex = from;
  for (let depth = 1; depth > 0;) {
    const mark = marks.exec(text);
    if (!mark) return -1;
    depth += mark[0] === '/*' ? 1 : -1;
  }
  return marks.lastIndex;
}

/** Strings with a line break between them are one. This gives the quote at which the one before `from` goes on, or -1. */
function continuationAt(text: string, from: number): number {
  let hasBreak = false;
  for (let at = from; at < text.length; at++) {
    if (text.startsWith('--', at)) at = endOfLine(text, at) - 1;
    else if ('\n\r'.includes(text[at]!)) hasBreak = true;
    else if (!' \t\f\v'.includes(text[at]!)) return hasBreak && text[at] === "'" ? at : -1;
  }
  return -1;
}

function endOfEscapeString(text: string, from: number): number {
  for (let at = from; at < text.length; at++) {
    if (text[at] === '\\' || (text[at] === "'" && text[at + 1] === "'")) at++;
    else if (text[at] === "'") {
      const next = continuationAt(text, at + 1);
      if (next < 0) return at + 1;
      at = next;
    }
  }
  return -1;
}

function endOf(text: string, opening: string, from: number): number {
  if (opening === '/*') return endOfBlockComment(text, from);
  if (opening.toLowerCase() === "e'") return endOfEscapeString(text, from);
  if (opening === '--') return endOfLine(text, from);
  // A doubled quote reads as two stretches in a row, which comes to the same.
  const at = text.indexOf(opening, from);
  return at < 0 ? -1 : at + opening.length;
}

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split('\n').length;
}

/** Splits SQL into code, quoted text and comments, by Postgres's rules. */
export function stretchesOf(text: string): Stretch[] {
  const stretches: Stretch[] = [];
  let at = 0;
  const add = (kind: Stretch['kind'], end: number): void => {
    if (end > at) stretches.push({ kind, start: at, text: text.slice(at, end) });
    at = end;
  };
  while (at < text.length) {
    const found = nextOpening(text, at);
    add('code', found?.index ?? text.length);
    if (!found) break;
    const [opening] = found;
    const end = endOf(text, opening, at + opening.length);
    if (end < 0) throw invalidQuery(`The ${opening} on line ${lineAt(text, at)} is never closed.`);
    add(opening === '--' || opening === '/*' ? 'comment' : 'quoted', end);
  }
  return stretches;
}
