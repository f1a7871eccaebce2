// The checks that can be made only once a whole request is known. Each stands for a wrong answer of Cube's.
import { unsupportedQuery } from '../../ground/errors.js';
import type { Analysis } from '../../query/analyze/analyze.js';
import { checkNoFanOut, isRepeated } from '../../query/analyze/routes.js';
import { describe } from '../../query/tree/describe.js';
import { onlyOnRepo, type Draft } from './draft.js';
import { checkView } from './view-refusals.js';

function checkPlainAggregates({ query, walks, aggregatedInFragments }: Analysis, draft: Draft): void {
  const mayRepeat = draft.hasHiddenJoin || query.root.entity.cube?.kind === 'view';
  const all = [...draft.plainAggregates, ...aggregatedInFragments.map((subject) => ({ path: subject.path, subject }))];
  const repeated = all.find(({ path }) => mayRepeat || isRepeated(path, walks));
  if (!repeated) return;
  throw unsupportedQuery(
    `${describe(repeated.subject)} matches no measure, and a join may repeat the rows of ${repeated.path.label}, so Cube ` +
      'could count them twice. Declare a @Measure for it, or run the query on Repo.',
  );
}

function checkCompositeCounts({ walks }: Analysis, { rowCounts, hasHiddenJoin }: Draft): void {
  const path = rowCounts.find((one) => one.entity.primaryKey.length > 1 && (hasHiddenJoin || isRepeated(one, walks)));
  if (!path) return;
  throw onlyOnRepo(
    `A join may repeat the rows of ${path.label}, and Cube would count the keys (1, 11) and (11, 1) as one.`,
  );
}

function checkBareSegment({ bareSegment, pushedDown: [reason] }: Draft): void {
  if (!bareSegment || reason === undefined) return;
  throw unsupportedQuery(
    `The query is pushed down for ${reason}, and Cube would then paste the SQL of ${describe(bareSegment)} without ` +
      "parentheses. Put that SQL in parentheses, in the class too. For a view, import the class of the segment's cube.",
  );
}

export function checkRequest(analysis: Analysis, draft: Draft): void {
  if (!analysis.keys) checkNoFanOut(analysis.walks);
  checkPlainAggregates(analysis, draft);
  checkCompositeCounts(analysis, draft);
  checkBareSegment(draft);
  checkView(analysis);
}
