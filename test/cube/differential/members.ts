// Draws the members that one random query may use: those of some tables around its root, or those of a view.
import { columnOf, keyOf, measureOf, stepsOf, tableAt, TABLES, VIEWS } from './tables.js';
import { walksFrom } from './walks.js';

function randomPaths({ pick, chance, some }, root, isGrouped) {
  const walks = walksFrom(root, isGrouped);
  if (walks.length === 0 || chance(0.2)) return [''];
  function pickOfLength(paths, steps) {
    const ofLength = paths.filter((path) => stepsOf(path).length === steps);
    return pick(ofLength.length > 0 ? ofLength : paths);
  }
  // Long walks outnumber short ones, so the length is drawn first.
  const paths = some(1, 2, () => pickOfLength(walks, pick([1, 1, 2, 2, 3])));
  const [route] = paths;
  const otherRoutes = walks.filter((walk) => walk !== route && tableAt(root, walk) === tableAt(root, route));
  if (otherRoutes.length === 0 || chance(0.6)) return ['', ...paths];
  const bothRoutes = [route, pickOfLength(otherRoutes, stepsOf(route).length)];
  // Listed twice, so that most such queries do use both.
  return ['', ...bothRoutes, ...bothRoutes];
}

export function tableMembers(dice, root, isGrouped) {
  const paths = randomPaths(dice, root, isGrouped);
  const tableOf = (path) => TABLES[tableAt(root, path)];
  function draw(kind, termOf) {
    const path = dice.pick(paths);
    const names = Object.keys(tableOf(path)[kind] ?? {});
    return names.length > 0 ? termOf(path, dice.pick(names)) : undefined;
  }
  return {
    column: () => draw('columns', (path, name) => columnOf(root, path, name)),
    measure: () => draw('measures', (path, name) => measureOf(root, path, name)),
    segment: () => draw('segments', (path, name) => ({ is: 'segment', path, name })),
    isKey: ({ path, name }) => keyOf(tableAt(root, path))[0] === name,
    isQuantity: ({ path, name }) => tableOf(path).quantities?.includes(name),
  };
}

/** A view does not say what its measures sum, so it has no quantities. */
export function viewMembers({ pick }, view) {
  function draw(kind) {
    const [inView, term] = pick(Object.entries(VIEWS[view][kind])) ?? [];
    return term && { ...term, inView };
  }
  return {
    column: () => draw('columns'),
    measure: () => draw('measures'),
    segment: () => draw('segments'),
    isKey: () => false,
    isQuantity: () => false,
  };
}
