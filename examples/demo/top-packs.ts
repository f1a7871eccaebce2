import { count, from, type Query } from 'cubeorm';
import type { Sticker } from '../stickers/entities/index.js';

export interface TopPack {
  title: string;
  month: Date;
  stickers: number;
  revenue: number | null;
}

/** Takes the class, so that one query serves both the entity and the class that was generated from its YAML. */
export function topPacks(stickerClass: typeof Sticker): Query<Sticker, TopPack> {
  const since = new Date('2025-01-01T00:00:00Z');
  return from(stickerClass)
    .where((s) => s.pack.author.in(['Ann', 'Bo']).and(s.createdAt.gte(since)))
    .groupBy((s) => [s.pack.title, s.createdAt.trunc('month')])
    .select((s) => ({ title: s.pack.title, month: s.createdAt.trunc('month'), stickers: count(), revenue: s.revenue }))
    .having((s) => s.revenue.gt(100))
    .orderBy((s) => s.revenue.desc())
    .limit(10);
}
