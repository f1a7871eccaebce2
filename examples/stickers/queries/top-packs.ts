import type { Query } from 'cubeorm';
import type { Sale } from '../entities/index.js';

export function topPacks(sales: Query<Sale>): Query<Sale, { title: string; revenue: number | null }> {
  return sales
    .groupBy((s) => s.sticker.pack.id)
    .select((s) => ({ title: s.sticker.pack.title, revenue: s.revenue }))
    .orderBy((s) => s.revenue.desc())
    .limit(10);
}
