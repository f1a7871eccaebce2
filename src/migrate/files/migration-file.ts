import { createHash } from 'node:crypto';
import { invalidMigration, oneLine } from '../errors.js';
import { markerMeantBy, MARKERS, type Marker } from './markers.js';
import { splitStatements, type Piece } from './statements.js';

/** One statement of a migration. */
export interface Step {
  readonly text: string;
  /** The text without its comments. */
  readonly code: string;
  readonly line: number;
  /** It shares the file's transaction, ends one, or runs outside any. */
  readonly transaction: 'inside' | 'last' | 'outside';
  /** Whether it stands under `-- migrate:generated`, so that what it makes follows the entities. */
  readonly isGenerated: boolean;
}

/** A migration file, parsed. */
export interface Migration {
  /** The file's name without `.sql`. */
  readonly name: string;
  readonly path: string;
  readonly checksum: string;
  readonly up: readonly Step[];
  /** Absent when the file has no way down. */
  readonly down: readonly Step[] | undefined;
  /** Why the file may not mean what it says. That keeps it from being applied, but one that was applied still opens. */
  readonly doubt: string | undefined;
}

const MARKER = /^--\s*migrate:\s*(.*?)\s*$/i;
// Were another tool's marker read as a comment, the way down would run on the way up.
const OTHER_DOWN_MARKER = /^--+\s*(?:\+goose |\+?migrate |cubeorm:)?down(?: migration)?[\s:-]*$/i;

const OUTSIDE = new RegExp(
  String.raw`^(?:(?:CREATE\s+(?:UNIQUE\s+)?|DROP\s+)INDEX\s+CONCURRENTLY|VACUUM|REINDEX\b.*\b(?:CONCURRENTLY|SCHEMA|DATABASE)` +
    String.raw`|ALTER\s+SYSTEM|(?:CREATE|DROP)\s+(?:DATABASE|TABLESPACE)|ALTER\s+TABLE\b.*\bDETACH\s+PARTITION\b.*\bCONCURRENTLY)\b`,
  'is',
);
// Postgres lets nothing use a new enum value until it is committed.
const ADDS_ENUM_VALUE = /^ALTER\s+TYPE\b.*\bADD\s+VALUE\b/is;
const BEGIN = /^(?:BEGIN|START\s+TRANSACTION)\b/i;
const COMMIT = /^(?:COMMIT|END)(?:\s+(?:WORK|TRANSACTION))?$/i;
const OTHER_ENDING = /^(?:COMMIT|END|ABORT|PREPARE\s+TRANSACTION|ROLLBACK(?!\s+(?:\w+\s+)?TO\b))\b/i;

/** The SHA-256 of a text, in hex. White space at its end does not count, as editors add and remove it. */
export function checksumOf(text: string): string {
  return createHash('sha256').update(text.trimEnd()).digest('hex');
}

function problemOf({ kind, text, code, comments }: Piece): string | undefined {
  if (kind === 'comment') {
    const marker = MARKER.exec(text)?.[1];
    if (OTHER_DOWN_MARKER.test(text)) return 'To start the way down, write -- migrate:down. Else reword this comment.';
    if (marker === undefined || MARKERS.includes(marker.toLowerCase() as Marker)) return undefined;
    return `There is no marker migrate:${oneLine(marker)}. Use ${MARKERS.join(', ')}.`;
  }
  if (comments.some((comment) => MARKER.test(comment) || OTHER_DOWN_MARKER.test(comment))) {
    return 'This statement runs into a marker. End it with a semicolon.';
  }
  if (code.startsWith('\\')) return 'This is a command of psql, not SQL. Remove it.';
  if (OTHER_ENDING.test(code) && !COMMIT.test(code)) return "This would end the migration's transaction. Remove it.";
  return undefined;
}

function piecesOf(path: string, source: string): Piece[] {
  try {
    return splitStatements(source);
  } catch (error) {
    throw invalidMigration(`${path}: ${(error as Error).message}`);
  }
}

/** A file may start with a note on how to undo it by hand. That is its opening comments, up to the last with SQL in it. */
function lengthOfNote(pieces: readonly Piece[]): number {
  const opening = pieces.slice(
    0,
    pieces.findIndex(({ kind }) => kind === 'statement'),
  );
  return opening.findLastIndex(({ text }) => /\b(?:DROP|ALTER|DELETE|UPDATE|REVOKE)\s[^;]{1,500};/i.test(text)) + 1;
}

/** Parses the text of a migration file. */
export function parseMigration(name: string, path: string, source: string): Migration {
  const up: Step[] = [];
  let down: Step[] | undefined;
  let [isGenerated, isOutside] = [false, false];
  let mistyped: { meant: Marker; problem: string } | undefined;
  let doubt: string | undefined;
  // A missed `generated` only keeps things, and other tools' headers say "Migration generated".
  const wouldChange = (marker: Marker): boolean =>
    ({ up: !!down, down: !down, generated: false, manual: isGenerated, 'no-transaction': !isOutside })[marker];
  const pieces = piecesOf(path, source);
  const noteLength = lengthOfNote(pieces);
  for (const [at, piece] of pieces.entries()) {
    const { text, code, line } = piece;
    const marker = piece.kind === 'comment' ? MARKER.exec(text)?.[1]?.toLowerCase() : undefined;
    const isMisplaced = down !== undefined && (marker === 'up' || marker === 'down');
    const problem = isMisplaced ? 'A file has one way up, and then one way down.' : problemOf(piece);
    if (problem) throw invalidMigration(`${path}:${line}: ${problem}`);
    const meant = piece.kind === 'comment' && marker === undefined ? markerMeantBy(text) : undefined;
    if (meant && wouldChange(meant) && !(meant === 'down' && at < noteLength)) {
      const fix = `Write -- migrate:${meant}, or else reword it.`;
      mistyped ??= { meant, problem: `${path}:${line}: This is a comment, not a marker. ${fix}` };
    }
    // A heading right above the real marker changes nothing.
    if (marker === mistyped?.meant) mistyped = undefined;
    const steps = down ?? up;
    if (marker === 'down') down = [];
    else if (marker === 'generated' || marker === 'manual') isGenerated = marker === 'generated';
    else if (marker === 'no-transaction') isOutside = true;
    else if (COMMIT.test(code)) {
      if (steps.at(-1)?.transaction === 'inside') steps.push({ ...steps.pop()!, transaction: 'last' });
    } else if (piece.kind === 'statement' && !BEGIN.test(code)) {
      const transaction = isOutside || OUTSIDE.test(code) ? 'outside' : ADDS_ENUM_VALUE.test(code) ? 'last' : 'inside';
      steps.push({ text, code, line, transaction, isGenerated });
      [isOutside, doubt] = [false, doubt ?? mistyped?.problem];
    }
  }
  return { name, path, checksum: checksumOf(source), up, down, doubt };
}
