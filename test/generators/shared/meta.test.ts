import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterAll, afterEach, expect, it, vi } from 'vitest';
import { compileModel } from '../../../src/testing/cube/compiler.js';
import { filesIn } from '../support/convert.js';
import { typeErrors } from '../support/type-check.js';
import { fixture, workspace } from '../support/workspace.js';

const json = JSON.stringify({ cubes: (await compileModel(fixture('everything'))).cubes });

const server = createServer((request, response) => {
  const isAllowed = request.headers.authorization === 'letmein';
  response.writeHead(isAllowed ? 200 : 403).end(isAllowed ? json : '');
});
await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/cubejs-api/v1/meta`;
afterAll(() => void server.close());
afterEach(() => vi.unstubAllEnvs());

async function generate(source: string, content = json) {
  const project = workspace({ 'meta.json': content });
  return { project, ...(await project.run('generate', 'entities', '--meta', source, '--out', './classes')) };
}

it('writes the same typed classes from a file and from a URL', async () => {
  vi.stubEnv('CUBE_API_TOKEN', 'letmein');
  const [{ project }, fetched] = [await generate('./meta.json'), await generate(url)];
  expect(filesIn(fetched.project.path('classes'))).toEqual(filesIn(project.path('classes')));
  expect(project.read('classes/orders.ts')).toContain("@Measure('count_distinct') people!: Measure<number>;");
  expect(project.read('classes/buyers.ts')).toContain("@Cube('buyers', { public: false })");
  expect(project.read('classes/sales.ts')).toContain("@View('sales')");
  expect(typeErrors([project.path('classes')])).toEqual([[]]);
});

it('gives relations for an extended answer', async () => {
  const cubes = [{ name: 'a', joins: [{ name: 'b', relationship: 'hasMany' }] }, { name: 'b' }];
  const { project } = await generate('./meta.json', JSON.stringify({ cubes }));
  expect(project.read('classes/a.ts')).toContain("@HasMany(() => B, { sql: '' }) b?: Related<B[]>;");
});

it('refuses to make YAML of such classes', async () => {
  const { project } = await generate('./meta.json');
  expect(await project.cubes()).toMatchObject({ code: 1, err: expect.stringContaining('are for querying only') });
});

it('explains a refusal without showing a secret', async () => {
  vi.stubEnv('CUBE_API_TOKEN', 'hunter2');
  expect((await generate(`${url}?key=hunter2`)).err).toBe(
    `${url}: error: The server answered 403. Set CUBE_API_TOKEN to a token that Cube takes.\n`,
  );
  expect((await generate(url.replace('//', '//ann:hunter2@'))).err).toBe(
    `${url}: error: Take the login out of the URL, and set CUBE_API_TOKEN.\n`,
  );
});

it.each([
  ['<html>', /not valid JSON/],
  ['{"error": "Invalid token"}', /no list of cubes/],
  ['{"cubes": [{"name": "../x"}]}', /name cannot be "..\/x"/],
  ['{"cubes": [{"name": "a", "dimensions": [{"name": "a.b"}]}]}', /The dimension b needs type/],
])('refuses %s', async (content, expected) => {
  expect(await generate('./meta.json', content)).toMatchObject({ code: 1, err: expect.stringMatching(expected) });
});

it('names a server that is down', async () => {
  server.closeAllConnections();
  await new Promise((resolve) => server.close(resolve));
  expect((await generate(url)).err).toMatch(`${url}: error: Cannot reach the server`);
});
