import { DatabaseError } from '../../connection/database-error.js';
import type { Planned } from '../plan/bind.js';
import type { Lack } from '../plan/plan.js';
import { WrongSql } from './preflight.js';

/** How Cube says that it lacks each. */
const SIGNS: Record<Lack, RegExp> = {
  routeCubes: /(?:Table or CTE with name|No field named|Can't find join path)[^.]*_to_/,
  spareDimensions: /No field named/,
  pushedSegments: /Undefined property/,
  pushedFilters: /path\.split is not a function/,
  rollupTables: /relation "\w+\.\w+" does not exist/,
  mixedAggregates: /missing FROM-clause entry|one multi-fact join group/,
  regularKeys: /is ambiguous/,
};

function lackShownBy(error: unknown): Lack | undefined {
  // A fault of one aggregate often comes only beside another.
  if (error instanceof WrongSql) return 'mixedAggregates';
  const [words = ''] = error instanceof DatabaseError ? error.detail().split('QUERY:') : [];
  return (Object.keys(SIGNS) as Lack[]).find((lack) => SIGNS[lack].test(words));
}

/** Runs a plan, and where Cube fails for something that it lacks, the plan that does without that. */
export async function withFallbacks<T>(
  planWithout: (lacks: readonly Lack[]) => Planned,
  run: (planned: Planned) => Promise<T>,
): Promise<T> {
  const lacks: Lack[] = [];
  for (;;) {
    const planned = planWithout(lacks);
    try {
      return await run(planned);
    } catch (error) {
      const lack = lackShownBy(error);
      if (!lack || lacks.includes(lack)) throw error;
      lacks.push(lack);
    }
  }
}
