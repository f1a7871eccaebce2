import type { CompiledSql } from '../compiler.js';
import { rewriteError } from '../errors.js';
import type { CubeRequest, Filter, TimeDimension } from '../request.js';
import { isOperation, type Expression } from '../sql/expression.js';
import type { Select } from '../sql/read-select.js';
import { toFilters } from './filters.js';
import { IN_SEGMENT } from './leaf-filters.js';

/** A query that fits Cube's REST form, and so follows Cube's rules instead of SQL's. */
export interface RegularQuery {
  readonly request: CubeRequest;
  /** The result column behind each output. A selected segment or virtual column has none, and is NULL. */
  sourcesOf(compiled: CompiledSql): (string | undefined)[];
}

interface Slot {
  readonly list: keyof CompiledSql['aliases'] | 'none';
  readonly path: string;
  readonly granularity?: string;
}

export function toRegularQuery(select: Select): RegularQuery | undefined {
  const slots = select.outputs.map(({ value }) => slotOf(value));
  const ordered = select.orderBy.map(({ value }) => slotOf(value));
  if (!allPresent(slots) || !allPresent(ordered) || !allPresent((select.groupBy ?? []).map(slotOf))) return undefined;
  const conditions = toFilters([...select.where, ...select.having]);
  if (!conditions) return undefined;

  // Only what is selected enters the request, so an unselected grouping is lost, and an unselected ordering with it.
  const selected = (list: Slot['list']): Slot[] =>
    slots.filter((slot, index) => slot.list === list && slots.findIndex((other) => isSame(slot, other)) === index);
  const grains = selected('timeDimensions').map(({ path, granularity }) => ({ dimension: path, granularity }));
  const { segments, timeDimensions, filters } = distribute(conditions, grains);

  const request: CubeRequest = {
    measures: selected('measures').map(({ path }) => path),
    dimensions: selected('dimensions').map(({ path }) => path),
    segments,
    timeDimensions: timeDimensions.length > 0 ? timeDimensions : undefined,
    order: ordered.map(({ path }, index) => [path, select.orderBy[index]!.descending ? 'desc' : 'asc']),
    limit: select.limit,
    offset: select.offset,
    filters: filters.length > 0 ? filters : undefined,
    ungrouped: select.groupBy ? undefined : true,
    joinHints: select.joinHints.length > 0 ? select.joinHints : undefined,
  };
  const sourceOf = (slot: Slot, { aliases }: CompiledSql): string | undefined =>
    slot.list === 'none'
      ? undefined
      : aliases[slot.list][selected(slot.list).findIndex((other) => isSame(slot, other))];
  return { request, sourcesOf: (compiled) => slots.map((slot) => sourceOf(slot, compiled)) };
}

/** Whether a request can return this value as one of its columns. */
export const fitsRequest = (value: Expression): boolean => (slotOf(value)?.list ?? 'none') !== 'none';

function slotOf(value: Expression): Slot | undefined {
  if ('member' in value) {
    if (value.reaggregate) return undefined;
    const { role, path } = value.member;
    return { list: role === 'measure' ? 'measures' : role === 'dimension' ? 'dimensions' : 'none', path };
  }
  const [unit, time] = isOperation(value, 'date_trunc') ? value.args : [];
  if (unit?.kind !== 'literal' || time?.kind !== 'member' || time.type !== 'timestamp') return undefined;
  return { list: 'timeDimensions', path: time.member.path, granularity: unit.value! };
}

/** Moves segments and whole-query time ranges out of the filters, to their own places in the request. */
function distribute(
  conditions: readonly Filter[],
  grains: readonly TimeDimension[],
): { segments: string[]; timeDimensions: TimeDimension[]; filters: Filter[] } {
  const segments: string[] = [];
  const timeDimensions = [...grains];
  const filters: Filter[] = [];
  for (const condition of conditions) {
    if ('operator' in condition && condition.operator === IN_SEGMENT) {
      segments.push(condition.member);
    } else if ('operator' in condition && condition.operator === 'inDateRange') {
      const { member, values } = condition;
      const free = timeDimensions.findIndex(({ dimension, dateRange }) => dimension === member && !dateRange);
      const index = free >= 0 ? free : timeDimensions.length;
      timeDimensions[index] = { dimension: member, ...timeDimensions[index], dateRange: values };
    } else {
      filters.push(nested(condition));
    }
  }
  return { segments, timeDimensions, filters };
}

function nested(filter: Filter): Filter {
  if ('and' in filter) return { and: filter.and.map(nested) };
  if ('or' in filter) return { or: filter.or.map(nested) };
  if (filter.operator === IN_SEGMENT) throw rewriteError("Can't use OR operator with segments");
  return filter;
}

const isSame = (a: Slot, b: Slot): boolean => a.path === b.path && a.granularity === b.granularity;

const allPresent = (slots: readonly (Slot | undefined)[]): slots is Slot[] => slots.every((slot) => slot !== undefined);
