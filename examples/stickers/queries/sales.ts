import { from, type Query } from 'cubeorm';
import { Sale } from '../entities/index.js';

export interface SalesFilter {
  country?: string | undefined;
  packIds?: number[] | undefined;
  /** The first moment that counts. */
  since?: Date | undefined;
  /** The first moment that does not. */
  until?: Date | undefined;
}

export function salesMatching({ country, packIds, since, until }: SalesFilter): Query<Sale> {
  let sales = from(Sale);
  if (country) sales = sales.where({ country });
  if (packIds) sales = sales.where((s) => s.sticker.packId.in(packIds));
  if (since) sales = sales.where((s) => s.soldAt.gte(since));
  if (until) sales = sales.where((s) => s.soldAt.lt(until));
  return sales;
}
