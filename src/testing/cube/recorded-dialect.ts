import type { PreAggregations, QueryClass, QueryFilter } from './compiler-api.js';

/**
 * Cube's Postgres dialect, turned back to how the recorded server (1.2.21) behaved where the compiler has since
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

    /** A plain aggregate of a dimension saw the joined rows, however often the join repeated them. */
    override dimensionOnlyMeasureToHierarchy(_: unknown, made: { measure: unknown; expressionName: string }): unknown {
      return [made.expressionName, [{ multiplied: false, measure: made.measure }]];
    }

    /** Of several grains of one time member, an ordering followed the first. */
    override getFieldIndex(id: string): number | null {
      const selected = this.dimensionsForSelect().filter((member) => member.selectColumns());
      const index = selected.findIndex((member) => member.dimension === id);
      return index >= 0 ? index + 1 : super.getFieldIndex(id);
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
