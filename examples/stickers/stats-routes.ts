import { readFile } from 'node:fs/promises';
import { from, type CubeRepo, type Query } from 'cubeorm';
import { Hono, type Context } from 'hono';
import { Pack, Sale } from './entities/index.js';
import { idList, optional } from './parameters.js';
import { revenueByMonth } from './queries/revenue-by-month.js';
import { salesMatching, type SalesFilter } from './queries/sales.js';
import { topPacks } from './queries/top-packs.js';

const packStats = from(Pack)
  .select((p) => ({
    id: p.id,
    title: p.title,
    stickers: p.stickers.id.count(),
    units_sold: p.stickers.sales.quantity.sum(),
    revenue: p.stickers.sales.revenue,
  }))
  .orderBy((p) => p.id.asc());

const countries = from(Sale)
  .select((s) => s.country)
  .distinct()
  .orderBy((s) => s.country.asc());

const months = from(Sale)
  .select((s) => s.soldAt.trunc('month'))
  .distinct()
  .orderBy((s) => s.soldAt.trunc('month').asc());

function filterOf(c: Context): SalesFilter {
  const month = (name: string, later: number): Date | undefined => {
    const text = optional(c, name, /^20\d\d-(0[1-9]|1[0-2])$/, '2025-03');
    return text ? new Date(Date.UTC(Number(text.slice(0, 4)), Number(text.slice(5)) - 1 + later)) : undefined;
  };
  const country = optional(c, 'country', /^[A-Z]{2}$/, 'DE');
  return { country, packIds: idList(c, 'pack_ids'), since: month('from', 0), until: month('to', 1) };
}

/** Analytics, from Cube. */
export function statsRoutes(cube: CubeRepo): Hono {
  /** A chart's rows, with the query behind them as it is written and as it is sent. */
  const chart = (file: string, build: (sales: Query<Sale>) => Query<Sale, object>) => async (c: Context) => {
    const query = build(salesMatching(filterOf(c)));
    const source = await readFile(new URL(`queries/${file}.ts`, import.meta.url), 'utf8');
    return c.json({
      rows: await cube.all(query),
      code: source.slice(source.indexOf('export')),
      sql: cube.toSql(query).text,
    });
  };
  return new Hono()
    .get('/packs', async (c) => c.json(await cube.all(packStats)))
    .get('/countries', async (c) => c.json(await cube.all(countries)))
    .get('/months', async (c) => c.json(await cube.all(months)))
    .get('/revenue-by-month', chart('revenue-by-month', revenueByMonth))
    .get('/top-packs', chart('top-packs', topPacks));
}
