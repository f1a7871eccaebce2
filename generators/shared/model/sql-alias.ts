import { aliasLength, shortened } from '../../../src/schema/cube/cube-names.js';
import { snakeCase } from '../../../src/ground/names.js';
import type { Definition, MemberEntry } from './definition.js';
import type { ModelIndex } from './model-index.js';

// Cube names a result column `<cube>__<member>`. Postgres cuts a name at 63 bytes, and then Cube finds no value.

const MAX_ALIAS = 63;
const MIN_CUBE_ALIAS = 8;
/** A table in a join that multiplies rows is named `<cube>_key__<cube>`. */
const MAX_CUBE_ALIAS = 28;

function roomFor({ kind, member }: MemberEntry): number {
  const grains =
    kind === 'dimension' && member.type === 'time' ? [{ name: 'quarter' }, ...(member.granularities ?? [])] : [];
  return MAX_ALIAS - '__'.length - aliasLength(member.name) - Math.max(0, ...grains.map(({ name }) => name.length + 1));
}

export const fitsAnAlias = (entry: MemberEntry): boolean => roomFor(entry) >= MIN_CUBE_ALIAS;

/** The `sql_alias` that an entity's cube needs, if any. Its parent's must be settled first. */
export function neededAlias(index: ModelIndex, cube: Definition): string | undefined {
  const room = [...index.members(cube).values()].reduce((least, one) => Math.min(least, roomFor(one)), MAX_CUBE_ALIAS);
  const alias = shortened(cube.name, Math.max(room, MIN_CUBE_ALIAS));
  const inheritsOne = index.lineage(cube).some((one) => one !== cube && one.sqlAlias !== undefined);
  return alias !== cube.name ? alias : inheritsOne ? snakeCase(alias) : undefined;
}
