import { declareMember, type ManyToManyOptions, type RelationOptions } from './declarations.js';
import type { PropertyMarker, RelationRule } from './property-check.js';
import type { EntityClass } from '../row.js';
import type { ForeignKeyOptions } from './table-options.js';

/** The row that this one points at, through the field `<relation>Id`. */
export function BelongsTo<Target extends object>(
  target: () => EntityClass<Target>,
  options: RelationOptions & ForeignKeyOptions = {},
): PropertyMarker<RelationRule<Target | null>> {
  return declareMember({ kind: 'belongsTo', target, options });
}

/** The one row, if any, that points at this one. */
export function HasOne<Target extends object>(
  target: () => EntityClass<Target>,
  options: RelationOptions = {},
): PropertyMarker<RelationRule<Target | null>> {
  return declareMember({ kind: 'hasOne', target, options });
}

/** The rows that point at this one. */
export function HasMany<Target extends object>(
  target: () => EntityClass<Target>,
  options: RelationOptions = {},
): PropertyMarker<RelationRule<readonly Target[]>> {
  return declareMember({ kind: 'hasMany', target, options });
}

/** The rows that a junction entity links to this one. */
export function ManyToMany<Target extends object>(
  target: () => EntityClass<Target>,
  options: ManyToManyOptions,
): PropertyMarker<RelationRule<readonly Target[]>> {
  return declareMember({ kind: 'manyToMany', target, options });
}
