import { invalidQuery } from '../ground/errors.js';

/** A stretch of SQL. Only in `code` do colons and semicolons mean anything. */
export interface Stretch {
  readonly kind: 'code' | 'quoted' | 'comment';
  readonly start: number;
  readonly text: string;
}

const OPENING = /--|\/\*|"|(?<![\p{L}\d_$])[eE]'|'|(?<![\p{L}\d_$])\$(?:[\p{L}_][\p{L}\d_]*)?\$/gu;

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

function endOfEscapeString(text: string, from: number): number {
  for (let at = from; at < text.length; at++) {
    if (text[at] === '\\' || (text[at] === "'" && text[at + 1] === "'")) at++;
    else if (text[at] === "'") return at + 1;
  }
  return -1;
}

function endOf(text: string, opening: string, from: number): number {
  if (opening === '/*') return endOfBlockComment(text, from);
  if (opening.toLowerCase() === "e'") return endOfEscapeString(text, from);
  // A doubled quote reads as two stretches in a row, which comes to the same.
  const at = text.indexOf(opening === '--' ? '\n' : opening, from);
  if (opening === '--') return at < 0 ? text.length : at;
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
    OPENING.lastIndex = at;
    const found = OPENING.exec(text);
    add('code', found?.index ?? text.length);
    if (!found) break;
    const [opening] = found;
    const end = endOf(text, opening, at + opening.length);
    if (end < 0) throw invalidQuery(`The ${opening} on line ${lineAt(text, at)} is never closed.`);
    add(opening === '--' || opening === '/*' ? 'comment' : 'quoted', end);
  }
  return stretches;
}
