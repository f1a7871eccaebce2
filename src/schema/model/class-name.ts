import type { EntityClass } from '../row.js';
import { EntityError } from './model.js';

const MINIFIED_NAME = /^(?![A-Z][a-z]{2}$|[A-Z]{3}$)[\w$]{0,3}$/;
/** The start of a class's source once its spaces are gone, with its name if it has one there. */
const MINIFIED_SOURCE = /^class(?: (?!extends\b)([\w$]+))?(?: extends\b[^{]*[^{\s])?\{/;

/** Whether a minifier seems to have renamed a class. A short name alone is no sign, since a person may choose one. */
export function wasRenamed(target: EntityClass): boolean {
  const { name } = target;
  if (!MINIFIED_NAME.test(name)) return false;
  const source = Function.prototype.toString.call(target);
  const start = MINIFIED_SOURCE.exec(source);
  // A tool that keeps names sets them from a string, whatever it calls the class.
  return start !== null && (start[1] ?? name) === name && !source.includes(`(this,"${name}")`);
}

/** Refuses to name a table or a cube after a class whose own name is lost. */
export function checkClassName(target: EntityClass, subject: 'table' | 'cube'): void {
  if (!wasRenamed(target)) return;
  const example = subject === 'table' ? "@Entity('packs')" : "@Cube('packs')";
  const problem = `names its ${subject} after the class, which a minifier seems to have renamed.`;
  throw new EntityError(target, undefined, `${problem} Give the name, as in ${example}.`);
}
