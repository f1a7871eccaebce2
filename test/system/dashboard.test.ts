import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { sql } from 'cubeorm';
import { chromium } from 'playwright-core';
import { afterAll, afterEach, expect, test, vi } from 'vitest';
import { Pack } from '../../examples/stickers/entities/index.js';
import { useExample } from '../example/serve.js';

const { url, repo, stopCube } = await useExample();
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim(),
  args: ['--disable-quic', '--disable-background-networking', '--disable-component-update', '--disable-sync'],
});
afterAll(() => browser.close());

/** Dialogs, script errors and requests to other servers. */
const mishaps: string[] = [];
afterEach(() => expect(mishaps).toEqual([]));

async function open(width = 1200) {
  const page = await browser.newPage({ viewport: { width, height: 620 } });
  page.on('dialog', (dialog) => (mishaps.push(dialog.message()), dialog.dismiss()));
  page.on('pageerror', (error) => mishaps.push(error.message));
  page.on('request', (request) => request.url().startsWith(url) || mishaps.push(request.url()));
  await page.goto(url);
  return page;
}

const eventually = (read) => expect.poll(read, { timeout: 30_000 });
const drawn = (page, id) =>
  page.evaluate(
    `(({ labels, datasets }) => labels.map((label, at) => ({ label, revenue: datasets[0].data[at] })))(Chart.getChart(document.querySelector('#${id} canvas')).data)`,
  );
const states = (page) => page.locator('section').evaluateAll((cards) => cards.map((card) => card.dataset.state));

/** Set SCREENSHOTS to a folder to keep them. */
async function screenshot(page, name) {
  if (process.env.SCREENSHOTS)
    await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`), fullPage: true });
}

const SOLD = sql`sales JOIN stickers s ON s.id = sticker_id JOIN packs p ON p.id = pack_id`;
const byMonth = (filter) =>
  repo.all(
    sql`SELECT to_char(sold_at, 'Mon YYYY') AS label, sum(amount)::float8 AS revenue FROM ${SOLD} WHERE ${filter} GROUP BY 1 ORDER BY min(sold_at)`,
  );
const byPack = (filter) =>
  repo.all(
    sql`SELECT title AS label, sum(amount)::float8 AS revenue FROM ${SOLD} WHERE ${filter} GROUP BY 1 ORDER BY 2 DESC`,
  );

test("the charts have Postgres's figures, and follow the filters", async () => {
  const page = await open();
  const expectFigures = async (filter) => {
    await eventually(() => drawn(page, 'revenue-by-month')).toEqual(await byMonth(filter));
    await eventually(() => drawn(page, 'top-packs')).toEqual(await byPack(filter));
  };
  const picture = () => page.locator('#revenue-by-month canvas').evaluate((canvas) => canvas.toDataURL());
  await expectFigures(sql`TRUE`);
  await screenshot(page, 'dashboard');
  const before = await picture();
  await page.selectOption('[name=country]', 'JP');
  await page.selectOption('[name=pack_ids]', { label: 'Persik' });
  await page.selectOption('[name=from]', '2025-06');
  await expectFigures(sql`country = 'JP' AND p.id = 2 AND sold_at >= '2025-06-01'`);
  expect(await picture()).not.toBe(before);

  await page.click('#top-packs .query summary');
  expect(await page.innerText('#top-packs .query')).toMatch(
    /s\.revenue\.desc\(\)[^]*MEASURE\("sales"."revenue"\)[^]*'JP'/,
  );
  await screenshot(page, 'query');

  await page.selectOption('[name=to]', '2025-01');
  await eventually(() => states(page)).toEqual(['empty', 'empty']);
  expect(await page.innerText('#top-packs .notice')).toContain('No sales match');
  await screenshot(page, 'empty');
  await page.click('[type=reset]');
  await expectFigures(sql`TRUE`);
});

test('a title that looks like HTML is text, and the page fits a phone', async () => {
  const title = '<img src=x onerror=alert(1)>';
  await repo.update(Pack, 1, { title });
  const page = await open(360);
  await eventually(() => states(page)).toEqual(['ready', 'ready']);
  for (const summary of await page.locator('#top-packs summary').all()) await summary.click();
  expect(await page.innerText('#top-packs table')).toContain(title);
  await eventually(() => page.locator('option').allTextContents()).toContain(title);
  expect(await page.locator('img').count()).toBe(0);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
  await screenshot(page, 'phone');
});

test('without Cube, each chart says so and offers to try again', async () => {
  vi.spyOn(console, 'error').mockImplementation(() => {});
  await stopCube();
  const page = await open();
  await eventually(() => states(page)).toEqual(['error', 'error']);
  expect(await page.innerText('#top-packs .notice')).toMatch(/data source is unavailable[^]*Try again/);
  await screenshot(page, 'error');
});
