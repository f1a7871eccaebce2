import { didYouMean } from '../../ground/names.js';

/** What may follow `-- migrate:`. */
export const MARKERS = ['up', 'down', 'generated', 'manual', 'no-transaction'] as const;
export type Marker = (typeof MARKERS)[number];

// How other tools start the way down, in letters alone: Play, MyBatis, tern, and the plain words.
const OTHER_DOWNS = new Set(['down', 'downs', 'undo', 'rollback', 'createabovedropbelow']);

const isToolName = (word: string): boolean =>
  word === 'goose' || didYouMean(word, ['migrate', 'migration', 'cubeorm']) !== '';

function markerInLine(line: string): Marker | undefined {
  const spelt = /^\P{L}*migrate:(?:\s*([\w-]+)\W*$|([\w-]+)\s)/iu.exec(line);
  const word = spelt?.[1] ?? spelt?.[2];
  const near = word && MARKERS.find((marker) => didYouMean(word, [marker]) !== '');
  if (near) return near;
  const letters = line.toLowerCase().replace(/\P{L}/gu, '');
  // With a number, as in "Rollback 0042", it is about another migration.
  if (OTHER_DOWNS.has(letters) && !/\p{L}.*\d/u.test(line)) return 'down';
  return MARKERS.find((marker) => {
    const name = marker.replace('-', '');
    if (letters.endsWith(name)) return isToolName(letters.slice(0, -name.length));
    return marker === 'down' && letters.startsWith(name) && isToolName(letters.slice(name.length));
  });
}

/** The marker that a comment seems meant to be, whatever its kind of comment, its punctuation or a slip of the keys. */
export function markerMeantBy(comment: string): Marker | undefined {
  return comment.split('\n').map(markerInLine).find(Boolean);
}
