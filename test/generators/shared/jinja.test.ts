import { afterEach, expect, it, vi } from 'vitest';
import { workspace } from '../support/workspace.js';

afterEach(() => vi.unstubAllEnvs());

const cube = (table: string) => `cubes:\n  - name: a\n    sql_table: ${table}\n`;

it('renders loops, macros, includes and env_var, and quotes values as Cube does', async () => {
  vi.stubEnv('SHOP_SCHEMA', 'shop');
  const project = workspace({
    'model/macros/members.jinja': `{% macro dimension(name, title) %}
      - name: {{ name }}
        sql: {{ name }}
        type: string
        {% if title %}title: {{ title }}{% endif %}
{% endmacro %}`,
    'model/parts/count.jinja': '      - { name: count, type: count, title: {{ "No: 1" }} }\n',
    'model/orders.yml.jinja': `{% import "macros/members.jinja" as members %}
cubes:
  - name: orders
    sql_table: {{ env_var('SHOP_SCHEMA') | safe }}.{{ env_var('SHOP_TABLE', 'orders') | safe }}
    dimensions:
{% for name in ['city', 'status'] %}{{ members.dimension(name, 'The: first' if loop.first) }}{% endfor %}
    measures:
{% include "parts/count.jinja" %}
`,
  });
  const { code, err } = await project.entities();
  expect(err).toMatch(/orders.yml.jinja:4:28: warning: The environment variable SHOP_SCHEMA is read once/);
  expect(code).toBe(0);
  const text = project.read('classes/orders.ts');
  expect(text).toContain("{ sqlTable: 'shop.orders' }");
  expect(text).toContain("{ sql: 'city', title: 'The: first' }) city!");
  expect(text).toContain("{ sql: 'status' }) status!");
  expect(text).toContain("@Measure('count', { title: 'No: 1' }) count!");
});

it.each([
  ["{{ load_table('a') }}", /:3:19: error: Jinja uses load_table\('a'\), which needs Python/],
  ['{{ settings.schema | safe }}', /:3:19: error: Jinja uses settings.schema, which needs Python/],
  ['{% if is_test %}a{% else %}b{% endif %}', /:3:22: error: Jinja uses is_test, which needs Python/],
  ["{{ 'a' | to_table }}", /:3: error: Jinja uses the filter to_table, which needs Python/],
  ['{{ COMPILE_CONTEXT.tenant }}', /COMPILE_CONTEXT.tenant, which only a running Cube has/],
  ["{{ env_var('CUBEORM_UNSET') }}", /:3:28: error: The environment variable CUBEORM_UNSET is not set/],
  ['{% if %}', /:3: error: Jinja cannot render this: syntax error/],
  ["{% import 'gone.jinja' as gone %}", /template not found.*Give the folder/],
  ['{% for a in range(9999) %}{% for b in range(9999) %}{% endfor %}{% endfor %}', /over 1000000 steps/],
  ["{{ ['a'] }}", /:3:5 \(after Jinja\): error: sql_table must be text/],
])('explains %s', async (table, expected) => {
  const { code, err } = await workspace({ 'model/a.yml': cube(table) }).entities();
  expect(err.trim().split('\n')).toEqual([expect.stringMatching(expected)]);
  expect(code).toBe(1);
});
