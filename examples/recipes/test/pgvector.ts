import { PGlite } from '@electric-sql/pglite';
import { vector } from '@electric-sql/pglite-pgvector';
import { PGLiteSocketServer } from '@electric-sql/pglite-socket';
import type { TestServer } from 'cubeorm/testing';

/** Postgres compiled to WebAssembly, with pgvector, on loopback. All its connections share one session. */
export async function startPgvector(setUp = ''): Promise<TestServer> {
  const db = await PGlite.create({ extensions: { vector } });
  await db.exec(setUp);
  const server = new PGLiteSocketServer({ db, host: '127.0.0.1', port: 0, maxConnections: 10 });
  await server.start();
  return {
    url: `postgres://postgres@${server.getServerConn()}/postgres`,
    async stop() {
      await server.stop();
      await db.close();
    },
  };
}
