import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';
import { runCli } from '../../../generators/cli/run-cli.js';

const root = realpathSync(mkdtempSync(join(tmpdir(), 'cubeorm-generators-')));
afterAll(() => rmSync(root, { recursive: true }));

export const fixture = (name: string) => fileURLToPath(new URL(`../fixtures/${name}`, import.meta.url));

export type Files = Record<string, string | Buffer>;

/** A fresh folder with some files in it. In `run`, an argument that starts with ./ is a path in it. */
export function workspace(files: Files = {}) {
  const folder = mkdtempSync(join(root, 'a project '));
  const path = (name = '') => join(folder, name);
  const write = (name: string, content: string | Buffer) => {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), content);
  };
  for (const [name, content] of Object.entries(files)) write(name, content);
  const run = async (...args: string[]) => {
    let [out, err] = ['', ''];
    const shown = (text: string) => text.replaceAll(`${folder}/`, '');
    const resolved = args.map((arg) => (arg.startsWith('./') ? path(arg) : arg));
    const code = await runCli(resolved, { out: (text) => (out += shown(text)), err: (text) => (err += shown(text)) });
    return { code, out, err };
  };
  return {
    path,
    write,
    run,
    read: (name: string) => readFileSync(path(name), 'utf8'),
    /** From ./model to ./classes. */
    entities: (...flags: string[]) => run('generate', 'entities', './model', '--out', './classes', ...flags),
    /** From ./classes to ./yaml. */
    cubes: (...flags: string[]) => run('generate', 'cubes', './classes', '--out', './yaml', ...flags),
  };
}

export const ORDERS = `cubes:
  - name: orders
    sql_table: public.orders
    description: |
      Café orders.
      One row each.
    dimensions:
      - name: id
        sql: id
        type: number
        primary_key: true
      - name: status
        sql: status
        type: string
    measures:
      - name: buyers
        sql: buyer_id
        type: count_distinct
`;

export const IMPORTS =
  "import { BelongsTo, Cube, Dimension, Entity, Field, HasMany, Id, Measure, Segment, View } from 'cubeorm';\n";
