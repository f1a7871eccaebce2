import { stretchesOf } from '../../sql/lexer.js';

/** A statement without its semicolon, or a comment that stands between statements. */
export interface Piece {
  readonly kind: 'statement' | 'comment';
  readonly text: string;
  readonly line: number;
  /** The text without its comments. */
  readonly code: string;
  /** The comments inside a statement. */
  readonly comments: readonly string[];
}

const TOKEN = /[\p{L}_][\p{L}\d_$]*|\s+|[^]/gu;

/** Splits a file at its semicolons. Those in quotes, comments, parentheses and `BEGIN ATOMIC` bodies do not count. */
export function splitStatements(source: string): Piece[] {
  const pieces: Piece[] = [];
  let open = { text: '', code: '', line: 1, comments: [] as string[] };
  let [line, parentheses, blocks, lastWord] = [1, 0, 0, ''];
  const take = (text: string, code: string): void => {
    if (open.text === '') open.line = line;
    if (open.text !== '' || code.trim() !== '') [open.text, open.code] = [open.text + text, open.code + code];
    line += text.split('\n').length - 1;
  };
  const close = (): void => {
    if (open.text !== '') pieces.push({ ...open, kind: 'statement', code: open.code.trim() });
    open = { text: '', code: '', line, comments: [] };
  };
  for (const { kind, text } of stretchesOf(source)) {
    if (kind === 'comment') {
      if (open.text === '') pieces.push({ kind, text, line, code: '', comments: [] });
      else open.comments.push(text);
    }
    if (kind !== 'code') {
      take(text, kind === 'comment' ? ' ' : text);
      continue;
    }
    for (const [token] of text.matchAll(TOKEN)) {
      const word = token.toUpperCase();
      if (token === '(') parentheses++;
      else if (token === ')') parentheses = Math.max(0, parentheses - 1);
      else if ((word === 'ATOMIC' && lastWord === 'BEGIN') || (word === 'CASE' && blocks > 0)) blocks++;
      else if (word === 'END' && blocks > 0) blocks--;
      if (token.trim() !== '') lastWord = word;
      if (token === ';' && parentheses === 0 && blocks === 0) close();
      else take(token, token);
    }
  }
  close();
  return pieces;
}
