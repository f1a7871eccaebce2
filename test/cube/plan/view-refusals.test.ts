import { Cube, CubeRepo, Dimension, from, Measure, View } from 'cubeorm';
import { expect, test } from 'vitest';
import { loadEntities } from '../../../generators/shared/load/load-entities.js';
import { workspace } from '../../generators/support/workspace.js';

// `toSql` plans a query without connecting.
const cube = new CubeRepo('postgres://127.0.0.1/cube');

const MODEL = `
cubes:
  - name: lines
    sql_table: lines
    joins: [{ name: notes, sql: '{CUBE}.a = {notes}.a', relationship: one_to_many }]
    dimensions:
      - { name: a, sql: a, type: number, primary_key: true }
      - { name: b, sql: b, type: number, primary_key: true }
    measures: [{ name: count, type: count }]
  - name: notes
    sql_table: notes
    dimensions: [{ name: tag, sql: tag, type: string }, { name: at, sql: at, type: time }]
    measures: [{ name: last, sql: at, type: max }]
views:
  - name: report
    cubes:
      - { join_path: lines, includes: '*', prefix: true, alias: line }
      - { join_path: lines.notes, includes: [tag] }
      - { join_path: lines.notes, includes: [last], split: true }
  - { name: wider, extends: report }
`;

test.each([
  ['report.ts', 'Report', ['tag', 'lineCount'], /\(1, 11\) and \(11, 1\)/],
  ['wider.ts', 'Wider', ['tag', 'lineCount'], /\(1, 11\) and \(11, 1\)/],
  ['report-notes.ts', 'ReportNotes', ['last'], /always gives as NULL/],
])('checks the generated view in %s, though nothing else is imported', async (file, name, members, message) => {
  // Classes stay loaded, so each case needs cubes of its own.
  const project = workspace({ 'model/a.yml': MODEL.replace(/\blines\b/g, `lines_of_${name.toLowerCase()}`) });
  expect(await project.entities()).toMatchObject({ code: 0 });
  const { models } = await loadEntities([project.path(`classes/${file}`)]);
  const query = from(models.find((one) => one.name === name)!.class).select((view) => members.map((one) => view[one]));
  expect(() => cube.toSql(query)).toThrow(message);
});

function viewOfLast(cubeName: string) {
  @View(`${cubeName}_view`, { cubes: [{ joinPath: cubeName, includes: ['last'] }] })
  class Latest {
    @Measure('max') last!: Measure<number | null>;
  }
  return from(Latest).select((view) => view.last);
}

function declareCube(name: string, type: 'time' | 'number') {
  @Cube(name, { sqlTable: 't' })
  class Events {
    @Dimension(type, { sql: 'x' }) x!: never;
    @Measure('max', { sql: 'x' }) last!: Measure<number | null>;
  }
  return Events;
}

test('answers a view whose cube has no loaded class', () => {
  expect(cube.toSql(viewOfLast('unloaded')).text).toContain('last');
});

test('refuses if any class of that name would be refused', () => {
  for (const type of ['number', 'time', 'number'] as const) declareCube('twins', type);
  expect(() => cube.toSql(viewOfLast('twins'))).toThrow(/always gives as NULL/);
});

test('passes over a class with a mistake', () => {
  declareCube('broken', 'no such type' as 'time');
  expect(cube.toSql(viewOfLast('broken')).text).toContain('last');
});
