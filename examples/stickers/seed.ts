import { from, sql, type Insert, type Repo } from 'cubeorm';
import { Pack, Sale, Sticker } from './entities/index.js';

// Authors, prices and sales are invented.
const PACKS = [
  { id: 1, title: 'Spotty', author: 'Ann', slug: 'spotty', lastSticker: 48 },
  { id: 2, title: 'Persik', author: 'Bo', slug: 'persik', lastSticker: 96 },
  { id: 3, title: 'Smilies', author: 'Bo', slug: 'smilies', lastSticker: 128 },
  { id: 4, title: 'Fruitables', author: 'Cy', slug: 'fruitables', lastSticker: 168 },
];

const CENTS = [0, 299, 499, 799, 999, 1299];
const COUNTRIES = ['DE', 'DE', 'DE', 'JP', 'JP', 'BR', 'BR', 'US', 'US', 'US', 'US', 'IN'];
const SALES = 5000;
const [YEAR_START, YEAR_END] = [Date.UTC(2025, 0, 1), Date.UTC(2026, 0, 1)];

/** The same numbers from 0 to 1 on every run. */
function seededRandom(): () => number {
  let state = 168;
  return () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
}

const money = (cents: number): string => (cents / 100).toFixed(2);

function invent(): { stickers: Insert<Sticker>[]; sales: Insert<Sale>[] } {
  const random = seededRandom();
  const pick = <T>(items: readonly T[]): T => items[Math.floor(random() * items.length)]!;
  const stock = Array.from({ length: PACKS.at(-1)!.lastSticker }, (_, index) => {
    const id = index + 1;
    const packId = PACKS.find((pack) => id <= pack.lastSticker)!.id;
    // A pack comes out over two months, and packs start a month apart.
    const createdAt = new Date(Date.UTC(2025, packId - 1 + (id % 2), 1 + Math.floor(random() * 20)));
    return { id, packId, cents: pick(CENTS), animated: random() < 0.25, createdAt };
  });
  const sales = Array.from({ length: SALES }, () => {
    const { id, cents, createdAt } = pick(stock);
    const quantity = pick([1, 1, 1, 2, 3]);
    const since = Math.max(YEAR_START, createdAt.getTime());
    const soldAt = new Date(since + Math.floor((random() ** 0.8 * (YEAR_END - since)) / 1000) * 1000);
    return { stickerId: id, quantity, amount: money(cents * quantity), country: pick(COUNTRIES), soldAt };
  });
  return { stickers: stock.map(({ cents, ...sticker }) => ({ ...sticker, price: money(cents) })), sales };
}

/** Fills the tables, unless they have packs already. */
export async function seed(repo: Repo): Promise<void> {
  await repo.transaction(async () => {
    if (await repo.exists(from(Pack))) return;
    const { stickers, sales } = invent();
    await repo.insertAll(
      Pack,
      PACKS.map(({ id, title, author, slug }) => ({ id, title, author, slug })),
    );
    await repo.insertAll(Sticker, stickers);
    await repo.insertAll(Sale, sales);
    // The ids were given, so the sequences must be moved past them.
    await repo.execute(sql`
      SELECT setval(pg_get_serial_sequence('packs', 'id'), max(id)) FROM packs;
      SELECT setval(pg_get_serial_sequence('stickers', 'id'), max(id)) FROM stickers`);
  });
}
