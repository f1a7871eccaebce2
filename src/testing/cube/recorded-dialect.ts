import type { MeasureHierarchy, PreAggregations, QueryClass, QueryFilter } from './compiler-api.js';
import type { MemberExpression } from './request.js';

/**
 * Cube's Postgres dialect, turned back to how the recorded server (1.6.2) behaved where the compiler has since
 * become kinder. A client that is right under the older rules is right under both.
 */
export function recordedDialect(PostgresQuery: QueryClass): QueryClass {
  return class RecordedQuery extends PostgresQuery {
    /** Only `contains` escaped its wildcards, and nothing escaped a backslash. */
    override newFilter(definition: unknown): QueryFilter {
      const filter = super.newFilter(definition);
      const escapes = ['contains', 'notContains'].includes(filter.camelizeOperator);
      filter.escapeWildcardChars = (value) => (escapes ? value.replace(/[_%]/g, '\\$&') : value);
      return filter;
    }

    /** A plain aggregate could read one cube only, even where no join repeated a row. */
    override dimensionOnlyMeasureToHierarchy(context: unknown, made: { measure: MemberExpression }): MeasureHierarchy {
      const hierarchy = super.dimensionOnlyMeasureToHierarchy(context, made);
      const [, [{ measure }]] = hierarchy;
      if (made.measure.readsMembers && measure.originalCubeName === undefined) {
        throw new Error(`The aggregate ${made.measure.definition} must read a single cube`);
      }
      return hierarchy;
    }

    /** Nothing builds pre-aggregations here, so every query reads the source tables. */
    override newPreAggregations(): PreAggregations {
      return Object.assign(super.newPreAggregations(), {
        findPreAggregationForQuery: () => undefined,
        findPreAggregationToUseForCube: () => null,
      });
    }
  };
}
