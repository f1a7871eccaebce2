import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { Hono } from 'hono';

const own = (file: string): URL => new URL(`dashboard/${file}`, import.meta.url);
const chartLibrary = join(dirname(createRequire(import.meta.url).resolve('chart.js')), 'chart.umd.js');

const FILES = [
  ['/', own('index.html'), 'text/html'],
  ['/dashboard.css', own('dashboard.css'), 'text/css'],
  ['/dashboard.js', own('dashboard.js'), 'text/javascript'],
  ['/chart.js', chartLibrary, 'text/javascript'],
] as const;

/** The dashboard's page. It loads nothing from any other server. */
export function dashboardRoutes(): Hono {
  const routes = new Hono();
  for (const [path, file, type] of FILES) {
    const headers = {
      'content-type': `${type}; charset=utf-8`,
      'content-security-policy': "default-src 'self'; img-src data:",
    };
    routes.get(path, async (c) => c.body(await readFile(file, 'utf8'), 200, headers));
  }
  return routes;
}
