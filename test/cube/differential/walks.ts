import { relationAt, stepsOf, tableAt, TABLES } from './tables.js';

const MAX_STEPS = 3;

/** Every path of up to `steps` relations from a table, the empty one included. */
export function pathsFrom(table, steps) {
  if (steps === 0) return [''];
  const longer = Object.entries(TABLES[table].relations).flatMap(([name, relation]) =>
    pathsFrom(relation.table, steps - 1).map((rest) => [name, ...stepsOf(rest)].join('.')),
  );
  return ['', ...longer];
}

export const relationsAlong = (root, path) =>
  stepsOf(path).map((_, at, steps) => relationAt(root, steps.slice(0, at + 1).join('.')));

function isWalk(root, path) {
  const relations = relationsAlong(root, path);
  return relations.slice(1).every((next, at) => {
    const [previous, origin] = [relations[at], tableAt(root, stepsOf(path).slice(0, at).join('.'))];
    const goesBack = next.table === origin && `${next.own} ${next.other}` === `${previous.other} ${previous.own}`;
    return !goesBack && (previous.isMany || !next.isMany);
  });
}

const WALKS = Object.fromEntries(
  Object.keys(TABLES).map((root) => [root, pathsFrom(root, MAX_STEPS).filter((path) => path && isWalk(root, path))]),
);

const TO_ONE_WALKS = Object.fromEntries(
  Object.entries(WALKS).map(([root, walks]) => [root, walks.filter((path) => !relationsAlong(root, path)[0].isMany)]),
);

/** The paths that a query may take: has-many steps first, then to-one steps, and never straight back. */
export const walksFrom = (root, isGrouped) => (isGrouped ? WALKS : TO_ONE_WALKS)[root];
