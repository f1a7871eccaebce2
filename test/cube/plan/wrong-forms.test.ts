// The local endpoint answers as one version of Cube. So the forms that any version gets wrong, with no error, are looked for
// in the SQL itself.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { planOf } from '../../../src/cube/plan/bind.js';
import { requestSql } from '../../../src/cube/wire/request-sql.js';
import { requireState } from '../../../src/query/builder/query.js';
import { seeded } from '../../support/seeded.js';
import { build } from '../differential/build.js';
import { randomQuery } from '../random-query.js';

const recorded = (name) =>
  JSON.parse(readFileSync(new URL(`../../fixtures/recordings/${name}`, import.meta.url), 'utf8'));

/** In the shop, joins lead from each of these cubes to each other. */
const JOINED_AGGREGATE = /(?:MEASURE|MIN|MAX|SUM|AVG|COUNT)\((?:DISTINCT )?(packs|stickers|sales|buyers)\./g;

/** The text without what its parentheses hold. */
function topLevelOf(text) {
  const flatter = text.replace(/\([^()]*\)/g, '…');
  return flatter === text ? text : topLevelOf(flatter);
}

function partsOf(text) {
  const sql = text.replace(/'(?:[^']|'')*'|"/g, (found) => found.replace(/[()"]/g, ''));
  const [, select = '', root, rest = ''] = /^SELECT (.*?) FROM (\w+)(.*)$/s.exec(sql) ?? [];
  const where = / WHERE (.*?)(?: GROUP BY | HAVING | ORDER BY | LIMIT |$)/s.exec(rest)?.[1] ?? '';
  // What is inside a CASE is left to the database.
  const filters = rest.replace(/CASE WHEN .*? THEN 1 ELSE 0 END/gs, '');
  const joined = [...rest.matchAll(/LEFT JOIN (\w+)/g)].map(([, cube]) => cube);
  return { sql, select, root, where, filters, joined };
}

/** Each takes a request's SQL in parts, and says whether it has the form. `plan` has what the client does about it. */
const FORMS = {
  'a negation that keeps NULL rows': ({ filters }) =>
    [
      ...filters.matchAll(/(MEASURE\(\w+\.\w+\)|\w+\.\w+) (?:<>|NOT IN|NOT ILIKE) (?!\w+\.|\(\w+\.|MEASURE|COALESCE)/g),
    ].some(([, subject]) => !filters.includes(`${subject} IS NOT NULL`)) || /NOT \(\w+\.\w+ =/.test(filters),
  'a pattern that Cube reads by its own rules': ({ filters }) =>
    /\w+\.\w+ (?:NOT )?(?:LIKE|ILIKE (?!'%(?:[^%_\\']|'')+%?'(?!')|'(?:[^%_\\']|'')+%'))|starts_with|ends_with|strpos/.test(
      filters,
    ),
  'an order that Cube ignores': ({ sql }) => /NULLS (?:FIRST|LAST)|(?:GROUP|ORDER) BY \D/.test(sql),
  'no limit': ({ sql }) => !/ LIMIT \d+(?: OFFSET \d+)?$/.test(sql),
  'an equal time under OR': ({ filters }) =>
    /OR \w+\.\w+ = '\d{4}-\d\d-\d\dT|\w = '\d{4}-\d\d-\d\dT[^']+' OR /.test(filters),
  'a list of one time under OR': ({ filters }) =>
    /OR \w+\.\w+ IN \('\d{4}-\d\d-\d\dT[^']+'\)|\w IN \('\d{4}-\d\d-\d\dT[^']+'\) OR /.test(filters),
  'a time range under OR, beside another condition': ({ where }) =>
    / OR /.test(where) &&
    [...where.matchAll(/\(([^()]+)\)/g)].some(
      ([, group]) => / AND /.test(group) && /\.\w+ >=? '\d{4}-\d\d-\d\dT/.test(group),
    ),
  'a first member of a joined cube': ({ select, root, joined }) =>
    joined.length > 0 && !new RegExp(String.raw`\b${root}\.`).test(select),
  'a cube that is joined twice': ({ root, joined }) => new Set([root, ...joined]).size <= joined.length,
  'two members of one name, pushed down': ({ select }, { isPushed }) => {
    const names = [...select.matchAll(/(?:^|, )\w+\.(\w+) AS/g)].map(([, name]) => name);
    return isPushed && new Set(names).size < names.length;
  },
  "a joined cube's aggregate that takes in rows which the root does not reach": ({ sql, root, where }, { isRead }) => {
    const needsRoot = new RegExp(String.raw`(?:^| AND )${root}\.\w+ (?:IS NOT NULL|[=<>]|IN |ILIKE)`);
    const isHeld =
      needsRoot.test(topLevelOf(where.replace(/\((\w+\.\w+ (?:<>|NOT) .*? AND \w+\.\w+ IS NOT NULL)\)/g, '$1'))) ||
      where.includes(`CASE WHEN NOT (${root}.`);
    return !isHeld && !isRead && [...sql.matchAll(JOINED_AGGREGATE)].some(([, cube]) => cube !== root);
  },
  "a joined cube's count, which may come as NULL": ({ sql, select, root }, { mendsCounts }) =>
    !mendsCounts &&
    sql.includes(' GROUP BY ') &&
    [...select.matchAll(/(?:^|, )COUNT\(DISTINCT (packs|stickers|sales|buyers)\./g)].some(([, cube]) => cube !== root),
  'an aggregate of a repeated key, beside a sum of its cube': ({ sql, joined }, { isRead }) =>
    !isRead &&
    (joined.includes('sales') || sql.includes(' FROM sales ')) &&
    /M(?:IN|AX)\(stickers\.id\)/.test(sql) &&
    /MEASURE\(stickers\.(?:revenue|price_sum)/.test(sql),
  'an ungrouped query that a rollup could answer': ({ sql, root }, { isPushed }) =>
    !isPushed &&
    // The views of the test model have no key, and their cubes no rollup.
    !root.endsWith('_overview') &&
    !/ GROUP BY |MEASURE\(/.test(sql) &&
    !/\.(?:id|floor)\b|(\w+\.\w+) IS NULL OR \1 IS NOT NULL/.test(sql),
};

function formsIn(sql, plan = {}) {
  return Object.keys(FORMS).filter((name) => FORMS[name](partsOf(sql), plan));
}

const wrongAnswers = recorded('wrong-answers.json').map(({ sql }) => sql);

test('every random query that a real Cube got wrong has one of the forms', () => {
  expect(wrongAnswers.length).toBeGreaterThan(20);
  expect(wrongAnswers.filter((sql) => formsIn(sql).length === 0)).toEqual([]);
});

test('each form is found where it is', () => {
  const traps = recorded('cases-1.6.2.json').flatMap(({ trap, sql }) => (trap ? sql : []));
  const found = new Set([
    ...[...wrongAnswers, ...traps].flatMap((sql) => formsIn(sql)),
    ...formsIn('SELECT stickers.id AS c0, packs.id AS c1 FROM stickers LEFT JOIN packs LEFT JOIN stickers', {
      isPushed: true,
    }),
    ...formsIn(
      "SELECT sales.id AS c0 FROM sales WHERE ((sales.id > 1 AND sales.paid_on >= '2025-07-01T00:00:00.000Z') OR sales.paid_on IN ('2025-07-01T00:00:00.000Z'))",
    ),
    ...formsIn('SELECT packs.title AS c0 FROM stickers LEFT JOIN packs'),
  ]);
  expect(Object.keys(FORMS).filter((name) => !found.has(name))).toEqual([]);
});

test('CubeRepo sends none of them', () => {
  const random = seeded(1);
  const found = [];
  let checked = 0;
  for (let at = 0; at < 3000; at++) {
    const state = requireState(build(randomQuery(random, { views: true })));
    let plan;
    try {
      ({ plan } = planOf(state, undefined, { trustJoinHints: false, lacks: [] }));
    } catch (error) {
      if (error.code === 'unsupported_query') continue;
      throw error;
    }
    const mendsCounts = plan.steps.some(({ kind }) => kind === 'zeroForNull');
    for (const request of plan.requests) {
      const facts = { mendsCounts, isPushed: request.pushedDown.length > 0, isRead: request.sqlCheck !== undefined };
      found.push(...formsIn(requestSql(request), facts).map((form) => `${form}: ${requestSql(request)}`));
      checked++;
    }
  }
  expect(found).toEqual([]);
  expect(checked).toBeGreaterThan(2800);
});
