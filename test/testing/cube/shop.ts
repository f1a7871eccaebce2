import { readFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { startCube, type StartCubeOptions, type TestServer } from 'cubeorm/testing';
import pg from 'pg';
import { afterAll, beforeAll } from 'vitest';
import { emptyDatabase } from '../../support/database.js';

export const recording = (name: string): string =>
  fileURLToPath(new URL(`../../fixtures/recordings/${name}`, import.meta.url));

export interface Answer {
  readonly columns: [name: string, oid: number][];
  readonly rows: (string | null)[][];
}

/** A client that leaves every value as the text on the wire. */
export async function connect(url: string): Promise<pg.Client> {
  const client = new pg.Client({ connectionString: url, types: { getTypeParser: () => String } });
  client.on('error', () => {});
  await client.connect();
  return client;
}

export async function ask(url: string, text: string, values?: (string | null)[]): Promise<Answer> {
  const client = await connect(url);
  try {
    const result = [await client.query({ text, values, rowMode: 'array' })].flat().at(-1)!;
    return { columns: result.fields.map((field) => [field.name, field.dataTypeID]), rows: result.rows };
  } finally {
    await client.end();
  }
}

export const rowsOf = async (url: string, text: string): Promise<Answer['rows']> => (await ask(url, text)).rows;

/** Serves the recordings' data and model for one test file, from a database that is not in UTC. */
export function useShop(options: Partial<StartCubeOptions> = {}): { databaseUrl: string; cubeUrl: string } {
  const urls = { databaseUrl: '', cubeUrl: '' };
  let postgres: TestServer | undefined;
  let cube: TestServer | undefined;
  beforeAll(async () => {
    postgres = await emptyDatabase();
    await ask(postgres.url, await readFile(recording('data.sql'), 'utf8'));
    const name = new URL(postgres.url).pathname.slice(1);
    await ask(postgres.url, `ALTER DATABASE ${name} SET timezone = 'America/New_York'`);
    cube = await startCube({ model: recording('model'), databaseUrl: postgres.url, ...options });
    Object.assign(urls, { databaseUrl: postgres.url, cubeUrl: cube.url });
  });
  afterAll(async () => {
    await cube?.stop();
    await postgres?.stop();
  });
  return urls;
}
