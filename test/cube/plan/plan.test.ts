import { count, from } from 'cubeorm';
import { expect, test } from 'vitest';
import { planOf } from '../../../src/cube/plan/bind.js';
import { requestSql } from '../../../src/cube/wire/request-sql.js';
import { requireState } from '../../../src/query/builder/query.js';
import { Sticker } from '../../support/shop.js';

const planFor = (author, offset) => {
  const query = from(Sticker)
    .where((s) => s.pack.author.ne(author))
    .select((s) => [s.createdAt.trunc('month'), count()])
    .offset(offset);
  return planOf(requireState(query), undefined, { trustJoinHints: false, lacks: [] }).plan;
};

test('a plan is plain data, in terms of members and filters', () => {
  const author = { kind: 'dimension', cube: 'packs', name: 'author' };
  const plan = JSON.parse(JSON.stringify(planFor('Ann', 2)));
  expect(plan.requests).toMatchObject([
    {
      cube: 'stickers',
      joins: [{ from: 'stickers', to: 'packs' }],
      columns: [
        { kind: 'measure', cube: 'stickers', name: 'count' },
        { name: 'trunc', unit: 'month', operands: [{ kind: 'dimension', cube: 'stickers', name: 'created_at' }] },
      ],
      rowFilters: [
        {
          junction: 'and',
          parts: [
            { test: '<>', subject: author, other: { kind: 'value', index: 0 } },
            { test: 'isNull', negated: true, subject: author },
          ],
        },
      ],
      values: [{ type: 'text', items: ['Ann'] }],
      offset: 2,
    },
  ]);
  expect(plan.steps).toEqual([
    { kind: 'take', columns: [1, 0] },
    { kind: 'requireTime', column: 0, label: "Sticker.createdAt.trunc('month')" },
  ]);
  expect(requestSql(plan.requests[0])).toBe(requestSql(planFor('Ann', 2).requests[0]));
});

test('queries of one shape each get their own values', () => {
  const [first, second] = [planFor('Ann', 2), planFor('Bo', 5)].map(({ requests }) => requestSql(requests[0]));
  expect(second).toBe(first.replace("'Ann'", "'Bo'").replace('OFFSET 2', 'OFFSET 5'));
  expect(second).not.toBe(first);
});
