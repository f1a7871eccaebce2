// Runs the live Cube suite on the official images of Cube and Postgres.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { GenericContainer, Network, Wait, type StartedTestContainer } from 'testcontainers';

const CUBE_IMAGE = process.env.CUBE_IMAGE ?? 'cubejs/cube:v1.2.21';
const PASSWORD = 'only-for-tests';
const inRepository = (path: string): string => fileURLToPath(new URL(`../../${path}`, import.meta.url));

const network = await new Network().start().catch((error: Error) => {
  console.error(`These tests need a running Docker engine: ${error.message}`);
  process.exit(1);
});
const started: StartedTestContainer[] = [];
try {
  const postgres = await new GenericContainer('postgres:15')
    .withNetwork(network)
    .withNetworkAliases('postgres')
    .withEnvironment({ POSTGRES_PASSWORD: PASSWORD, POSTGRES_INITDB_ARGS: '--locale=C.UTF-8' })
    .withCommand(['postgres', '-c', 'timezone=America/New_York'])
    .withExposedPorts(5432)
    // The image starts the server twice: once to set it up.
    .withWaitStrategy(Wait.forLogMessage('ready to accept connections', 2))
    .start();
  started.push(postgres);
  const cube = await new GenericContainer(CUBE_IMAGE)
    .withNetwork(network)
    .withEnvironment({
      CUBEJS_DB_TYPE: 'postgres',
      CUBEJS_DB_HOST: 'postgres',
      CUBEJS_DB_NAME: 'postgres',
      CUBEJS_DB_USER: 'postgres',
      CUBEJS_DB_PASS: PASSWORD,
      CUBEJS_API_SECRET: PASSWORD,
      CUBEJS_CACHE_AND_QUEUE_DRIVER: 'memory',
      CUBEJS_PG_SQL_PORT: '15432',
      CUBEJS_SQL_USER: 'cube',
      CUBEJS_SQL_PASSWORD: PASSWORD,
    })
    .withCopyDirectoriesToContainer([{ source: inRepository('test/fixtures/shop-model'), target: '/cube/conf/model' }])
    .withExposedPorts(15432)
    .withStartupTimeout(180_000)
    .start();
  started.push(cube);
  const env = {
    ...process.env,
    DATABASE_URL: `postgres://postgres:${PASSWORD}@${postgres.getHost()}:${postgres.getMappedPort(5432)}/postgres`,
    CUBE_SQL_URL: `postgres://cube:${PASSWORD}@${cube.getHost()}:${cube.getMappedPort(15432)}/cube`,
  };
  const vitest = [inRepository('node_modules/vitest/vitest.mjs'), 'run', 'test/cube/live'];
  const [code] = (await once(
    spawn(process.execPath, vitest, { cwd: inRepository(''), env, stdio: 'inherit' }),
    'exit',
  )) as [number | null];
  process.exitCode = code ?? 1;
} finally {
  for (const container of started.reverse()) await container.stop();
  await network.stop();
}
