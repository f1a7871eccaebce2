import { randomUUID } from 'node:crypto';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Repo, sql } from 'cubeorm';
import { afterAll, onTestFinished, vi } from 'vitest';
import { runCli } from '../../generators/cli/run-cli.js';
import { useDatabase } from './database.js';

const IMPORTS = `import { arrayType, BelongsTo, Cube, customType, Dimension, domainType, Entity, enumType, Field, HasMany, Id,
  Measure, Segment, sql } from 'cubeorm';\n`;

/** The tests' server, on which each test makes databases and projects of its own. */
export async function useServer() {
  const server = await useDatabase();
  const names: string[] = [];
  afterAll(async () => {
    await Promise.all(names.map((name) => server.repo.execute(sql.unsafe(`DROP DATABASE ${name} WITH (FORCE)`))));
  });

  async function newDatabase() {
    const name = `cubeorm_test_${randomUUID().slice(0, 8)}`;
    await server.repo.execute(sql.unsafe(`CREATE DATABASE ${name}`));
    names.push(name);
    const url = Object.assign(new URL(server.url), { pathname: `/${name}` }).href;
    const repo = new Repo(url);
    onTestFinished(() => repo.close());
    const run = (text: string) => repo.execute(sql.unsafe(text));
    const rows = (text: string) => repo.all(sql.unsafe<Record<string, unknown>>(text));
    const values = async (text: string) => (await rows(text)).map((row) => Object.values(row)[0]);
    return { name, url, repo, run, rows, values };
  }

  /** A folder that is the working directory, with a database at DATABASE_URL, until the test ends. */
  async function newProject(files: Record<string, string | Buffer> = {}) {
    const [root, before] = [realpathSync(mkdtempSync(join(tmpdir(), 'cubeorm-migrate-'))), process.cwd()];
    const database = await newDatabase();
    process.chdir(root);
    vi.stubEnv('DATABASE_URL', database.url);
    vi.stubEnv('CUBE_SQL_URL', undefined);
    onTestFinished(() => {
      process.chdir(before);
      vi.unstubAllEnvs();
      rmSync(root, { recursive: true });
    });
    for (const [path, content] of Object.entries(files)) write(path, content);
    return { ...database, root };
  }

  return { server, newDatabase, newProject };
}

export function write(path: string, content: string | Buffer) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

export const writeEntities = (classes: string) => write('entities/all.ts', IMPORTS + classes);

export const migrationNames = () => readdirSync('migrations').sort();

export const lastMigration = () => readFileSync(join('migrations', migrationNames().at(-1)!), 'utf8');

export async function cli(line: string | string[], ask?: (question: string) => Promise<string>) {
  const result = { out: '', err: '' };
  const terminal = { out: (text: string) => (result.out += text), err: (text: string) => (result.err += text), ask };
  const code = await runCli(typeof line === 'string' ? line.split(' ') : line, terminal);
  return { ...result, code };
}

/** Runs a command that must succeed, and gives what it printed. */
export async function ok(line: string | string[]) {
  const { code, out, err } = await cli(line);
  if (code !== 0) throw new Error(`cubeorm ${line} failed:\n${out}${err}`);
  return out + err;
}

/** Runs a command that must fail, and gives what it printed. */
export async function refused(line: string | string[]) {
  const { code, out, err } = await cli(line);
  if (code !== 1) throw new Error(`cubeorm ${line} gave ${code}:\n${out}${err}`);
  return out + err;
}

/** Writes the entities, generates their migration and applies it. Gives its way up. */
export async function migrateTo(classes: string, flags = '') {
  writeEntities(classes);
  await ok(`migrate generate step ${flags}`.trim());
  await ok('migrate up');
  return lastMigration().split('-- migrate:down')[0]!;
}
