// The queries that CubeRepo may refuse by design. They are kept rare, so that they do not hide other refusals.
import { pathsOf, termsOf } from './description.js';
import { keyOf, relationAt, stepsOf, tableAt, TABLES } from './tables.js';
import { pathsFrom, relationsAlong } from './walks.js';

const tableOf = (query, term) => TABLES[tableAt(query.root, term.path)];
const reachOf = (query, term) => term.name && tableOf(query, term).reaches?.[term.name];

/** A view and a member that names another cube both hide joins. */
function mayRepeat(query, path) {
  if (query.view || termsOf(query).some((term) => reachOf(query, term))) return true;
  // Many rows may share the parent that they belong to; a has-many off the way repeats everything else.
  return pathsOf(query).some((join) => relationAt(query.root, join).isMany !== `${path}.`.startsWith(`${join}.`));
}

/** Whether Cube, which takes a shortest route from the root, can only come to this path's table by this path. */
function isOnlyRoute(root, path) {
  const isPlain = (one) => !relationsAlong(root, one).some((relation) => relation.isRole);
  const rivals = pathsFrom(root, stepsOf(path).length).filter((one) => tableAt(root, one) === tableAt(root, path));
  return isPlain(path) && rivals.filter(isPlain).length === 1;
}

function namesCubeWithAnotherRoute(query, term) {
  const relation = reachOf(query, term);
  if (!relation || term.path === '') return false;
  // A role is joined only from the cube that declares it.
  const { isRole } = tableOf(query, term).relations[relation];
  return !isOnlyRoute(query.root, isRole ? term.path : `${term.path}.${relation}`);
}

function countsRepeatedCompositeKey(query, term) {
  return term.how === 'count' && keyOf(tableAt(query.root, term.path)).length > 1 && mayRepeat(query, term.path);
}

function sumsRepeatedRowsWithoutMeasure(query, term) {
  const isSum = term.how === 'sum' || term.how === 'avg';
  return isSum && tableOf(query, term).unmeasured?.includes(term.name) && mayRepeat(query, term.path);
}

export const HAZARDS = [namesCubeWithAnotherRoute, countsRepeatedCompositeKey, sumsRepeatedRowsWithoutMeasure];

export function hazardsOf(query) {
  const terms = termsOf(query);
  return HAZARDS.filter((hazard) => terms.some((term) => hazard(query, term)));
}
