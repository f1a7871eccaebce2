import { hopsOf, type EntityModel } from '../../schema/model/model.js';
import { didYouMean, showName } from '../../ground/names.js';
import { invalidQuery, kindOf, type CubeormError } from '../../ground/errors.js';
import { PATH } from './brands.js';
import { NodeHandle } from './expression.js';
import { nested } from './nesting.js';
import { memberNode } from '../tree/nodes.js';
import { Path } from '../tree/path.js';

export function unknownProperty(
  entity: EntityModel,
  name: string,
  wanted: string,
  known: Iterable<string>,
): CubeormError {
  const isComputed = name in (entity.class.prototype as object) && !(name in Object.prototype);
  const hint = isComputed
    ? ' It is computed in JavaScript, and the database does not have it.'
    : didYouMean(name, known);
  return invalidQuery(`${entity.name} has no ${wanted} ${showName(name)}.${hint}`);
}

// Promises, JSON and loggers probe any object for these.
const PROBES = new Set(['then', 'toJSON', 'constructor', 'inspect', 'asymmetricMatch', '$$typeof', 'nodeType']);

/** The prototype of a refs object. It is reached only by a name that the entity lacks, so it costs nothing otherwise. */
function nameGuard(entity: EntityModel): object {
  return new Proxy(Object.create(null) as object, {
    get(_, name) {
      if (typeof name === 'symbol' || PROBES.has(name)) return undefined;
      throw unknownProperty(entity, name, 'member', [...entity.members.keys(), ...entity.relations.keys()]);
    },
  });
}

const MAX_WALK = 16;

function buildRefs(path: Path): object {
  if (path.chain.length > MAX_WALK) throw invalidQuery(`A walk may cross at most ${MAX_WALK} relations.`);
  const refs = Object.create(nameGuard(path.entity), { [PATH]: { value: path } }) as object;
  for (const [property, member] of path.entity.members) {
    Object.defineProperty(refs, property, { value: new NodeHandle(memberNode(path, member)), enumerable: true });
  }
  for (const [property, relation] of path.entity.relations) {
    let next: object | undefined;
    const walk = (): object => refsOf(path.walkAlong(hopsOf(relation)));
    Object.defineProperty(refs, property, { get: () => (next ??= walk()) });
  }
  return refs;
}

const refsByPath = new WeakMap<Path, object>();

export function refsOf(path: Path): Record<string, NodeHandle> {
  let refs = refsByPath.get(path);
  if (!refs) refsByPath.set(path, (refs = buildRefs(path)));
  return refs as Record<string, NodeHandle>;
}

export function ambiguousRows({ root }: Path): CubeormError {
  return invalidQuery(
    `A query over ${root.label} is extended inside a callback over ${root.label}, so their rows cannot be told apart. ` +
      'Start the inner query with from() inside the callback.',
  );
}

/** Runs one of the user's callbacks on the refs of `path`. */
export function callWithRefs(path: Path, callback: unknown, place: string): unknown {
  if (typeof callback !== 'function') {
    throw invalidQuery(`${place} takes a callback, as in (row) => row.id; got ${kindOf(callback)}.`);
  }
  if (path.root.isLent) throw ambiguousRows(path);
  path.root.isLent = true;
  try {
    return nested(() => (callback as (refs: object) => unknown)(refsOf(path)));
  } finally {
    path.root.isLent = false;
  }
}
