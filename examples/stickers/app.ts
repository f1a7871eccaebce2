import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { serve } from '@hono/node-server';
import { CubeormError, type CubeRepo, type Repo } from 'cubeorm';
import { Hono } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { catalogueRoutes } from './catalogue-routes.js';
import { dashboardRoutes } from './dashboard-routes.js';
import { statsRoutes } from './stats-routes.js';

const STATUS = { request: 400, conflict: 409, program: 500, server: 503 } as const;

function createApp(repo: Repo, cube: CubeRepo): Hono {
  return new Hono()
    .route('/', catalogueRoutes(repo))
    .route('/stats', statsRoutes(cube))
    .route('/', dashboardRoutes())
    .notFound((c) => c.json({ error: 'not found' }, 404))
    .onError((error, c) => {
      if (error instanceof HTTPException) return c.json({ error: error.message }, error.status);
      const status = STATUS[error instanceof CubeormError ? error.fault : 'program'];
      if (status < 500) return c.json({ error: error.message }, status);
      console.error(status === 503 ? error.message : error);
      return c.json({ error: status === 503 ? 'the data source is unavailable' : 'internal error' }, status);
    });
}

/** Serves the API and the dashboard on loopback. Port 0 takes any free one. */
export async function listen(
  repo: Repo,
  cube: CubeRepo,
  port: number,
): Promise<{ url: string; stop(): Promise<void> }> {
  const server = serve({ fetch: createApp(repo, cube).fetch, hostname: '127.0.0.1', port }) as Server;
  await once(server, 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async stop() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}
