// A mistyped `-- name:` line is a comment like any other, so the statement under it would run with the query above.
import type { Stretch } from './lexer.js';

/** A comment's first word, what parts that from the second, and the rest of their line. */
const OPENING_WORDS = /^\W*([a-z]+)\b([^\w\n]*)[\w-]*(.*)/i;
/** What may follow a name, as in `:exec`, `(id)` or the end of a block comment. */
const AFTER_NAME = /^(?:\W*$|\s*(?:[:(]|--))/;
/** `name` with one letter missing, added, wrong or out of place. Words such as `same` are left to be words. */
const MISSPELT = /^(?:ame|n.?me|na.?e|nam.?|n.ame|na.me|nam.e|name.|anme|nmae|naem)$/i;

function looksLikeMarker(comment: string): boolean {
  const [, word = '', separator = '', rest = ''] = OPENING_WORDS.exec(comment) ?? [];
  const [hasColon, isOneName] = [separator.includes(':'), AFTER_NAME.test(rest)];
  return word.toLowerCase() === 'name' ? hasColon || isOneName : MISSPELT.test(word) && hasColon && isOneName;
}

/** Between a read and a write, where a mistake costs most, a few words that start like `name` are enough. */
function mayBeMarker(comment: string): boolean {
  const [first = '', ...others] = comment.match(/[a-z\d]+/gi) ?? [];
  return MISSPELT.test(first) && others.length > 0 && others.length < 3;
}

/** A marker whose dashes were lost, or changed by an editor. It is never valid SQL. */
const MARKER_IN_CODE = /^[ \t]*(?:[-#/\u2010-\u2015]+[ \t]*)?name:[ \t]+\w+[ \t]*$/im;

const STARTS_STATEMENT = /^\s*(?:select|with|insert|update|delete|merge|truncate|create|alter|drop|call)\b/i;
/** What a statement's first word may follow in the middle of another statement. */
const LEADS_ON = /(?:\(|\b(?:union|intersect|except|all|distinct|as|do|for|then|explain|analyze))$/i;
/** Statements in which one may follow `)` too. */
const HOLDS_STATEMENT = /\b(?:with|insert|explain)\b/i;

const WRITES = /^\s*(?:insert|update|delete|merge|truncate|alter|drop)\b/i;
/** An INSERT that still waits for its rows. */
const INSERT_TARGET = /\binsert\s+into\s*[\w.]*$/i;

/** Where a section has a line that was meant to start another query: one like a marker, between two statements. */
export function findMistypedMarker(section: readonly Stretch[]): number | undefined {
  let [before, holdsStatement] = ['', false];
  let startsWithRead: boolean | undefined;
  let [suspect, faintSuspect]: (Stretch | undefined)[] = [];
  for (const [at, stretch] of section.entries()) {
    const { kind, start, text } = stretch;
    if (kind === 'comment') {
      const startsLine = before !== '' && /\n[^\S\n]*$/.test(section[at - 1]!.text);
      if (startsLine && looksLikeMarker(text)) suspect ??= stretch;
      if (startsWithRead && mayBeMarker(text)) faintSuspect ??= stretch;
    } else if (text.trim() !== '') {
      const goesOn = LEADS_ON.test(before) || INSERT_TARGET.test(before) || (holdsStatement && before.endsWith(')'));
      const found = suspect ?? (WRITES.test(text) ? faintSuspect : undefined);
      if (found && (before.endsWith(';') || (STARTS_STATEMENT.test(text) && !goesOn))) return found.start;
      const inCode = kind === 'code' ? text.search(MARKER_IN_CODE) : -1;
      if (inCode >= 0) return start + inCode;
      holdsStatement ||= HOLDS_STATEMENT.test(text);
      startsWithRead ??= /^\s*select\b/i.test(text);
      [before, suspect, faintSuspect] = [text.trimEnd().slice(-160), undefined, undefined];
    }
  }
  return undefined;
}
