import { fileURLToPath } from 'node:url';
import { CubeRepo, Repo, sql } from 'cubeorm';
import { startCube } from 'cubeorm/testing';
import { afterAll } from 'vitest';
import { CLINIC_SQL } from '../support/clinic-data.js';
import { emptyDatabase } from '../support/database.js';
import { SHOP_SQL } from '../support/shop-data.js';

/** Generated from shop.ts and clinic.ts in test/support. A real Cube must serve this folder. */
export const SHOP_MODEL = fileURLToPath(new URL('../fixtures/shop-model', import.meta.url));

/** The SQL of each schema, by one of its tables. */
const SCHEMAS = { packs: SHOP_SQL, visits: CLINIC_SQL };

/** The shop and the clinic on the local endpoint, over a database whose zone is New York. */
export async function startLocalShop(options = {}) {
  const database = await emptyDatabase();
  const setUp = new Repo(database.url);
  for (const text of Object.values(SCHEMAS)) await setUp.execute(sql.unsafe(text));
  await setUp.execute(
    sql`DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET timezone = ''America/New_York''', current_database()); END $$`,
  );
  await setUp.close();
  const endpoint = await startCube({ model: SHOP_MODEL, databaseUrl: database.url, ...options });
  return { databaseUrl: database.url, cubeUrl: endpoint.url, stop: () => endpoint.stop().then(database.stop) };
}

async function useRealShop(databaseUrl: string, cubeUrl: string) {
  const setUp = new Repo(databaseUrl);
  await setUp.transaction(async () => {
    // Test files run at once. Tables that are there already are never touched.
    await setUp.execute(sql`SELECT pg_advisory_xact_lock(hashtext('cubeorm shop'))`);
    for (const [table, text] of Object.entries(SCHEMAS)) {
      const { absent } = await setUp.one(sql`SELECT to_regclass(${table}) IS NULL AS absent`);
      if (absent) await setUp.execute(sql.unsafe(text));
    }
  });
  await setUp.close();
  return { databaseUrl, cubeUrl, stop: async () => {} };
}

/** Both repos over both schemas: on the servers at DATABASE_URL and CUBE_SQL_URL if both are set, else on local ones. */
export async function useShop() {
  const { DATABASE_URL, CUBE_SQL_URL } = process.env;
  const shop = await (DATABASE_URL && CUBE_SQL_URL ? useRealShop(DATABASE_URL, CUBE_SQL_URL) : startLocalShop());
  const [repo, cube] = [new Repo(shop.databaseUrl), new CubeRepo(shop.cubeUrl)];
  afterAll(async () => {
    await Promise.all([repo.close(), cube.close()]);
    await shop.stop();
  });
  return { ...shop, repo, cube, isLocal: !(DATABASE_URL && CUBE_SQL_URL) };
}
