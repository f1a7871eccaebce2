import { CubeRepo, from } from 'cubeorm';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { failureOf } from '../support/database.js';
import { startMessageProxy } from '../support/message-proxy.js';
import { Numbers } from '../support/shop.js';
import { startLocalShop } from './target.js';

const shop = await startLocalShop();
afterAll(() => shop.stop());
const numbers = from(Numbers)
  .where((n) => n.n.lte(20))
  .select((n) => n.n);

async function throughProxy(options = {}) {
  const proxy = await startMessageProxy(shop.cubeUrl);
  const cube = new CubeRepo({ url: proxy.url, ...options });
  onTestFinished(() => cube.close().then(proxy.stop));
  await Promise.all(Array.from({ length: 4 }, () => cube.all(numbers)));
  return { proxy, cube };
}

test('a stream is aborted between any two rows', async () => {
  const [{ cube }, controller] = [await throughProxy(), new AbortController()];
  const rows = cube.stream(numbers, { signal: controller.signal });
  await rows.next();
  controller.abort();
  expect(await failureOf(rows.next())).toMatchObject({ code: 'aborted' });
});

test.each([
  ['before any answer is sent once more', 'T', 2],
  ['after its rows is not sent again', 'C', 1],
])('a query that is cut %s', async (_, cutAt, times) => {
  const { proxy, cube } = await throughProxy();
  let sent = 0;
  proxy.faultAt = ({ type, bytes }) => {
    if (type === 'Q' && bytes.includes('"numbers"')) sent++;
    return type === cutAt ? 'cut' : undefined;
  };
  expect([(await failureOf(cube.all(numbers))).code, sent]).toEqual(['connection_lost', times]);
});

test('the requests of a call share its timeout', async () => {
  // The listener blocks for 300 ms between the query and the check of its row cap.
  let isSlow = false;
  const onQuery = () => isSlow && Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300);
  const { cube } = await throughProxy({ checkRowCapFrom: 2, onQuery });
  isSlow = true;
  expect(await failureOf(cube.all(numbers, { timeout: 250 }))).toMatchObject({ code: 'timeout' });
});
