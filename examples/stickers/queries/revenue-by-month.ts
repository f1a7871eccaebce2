import type { Query } from 'cubeorm';
import type { Sale } from '../entities/index.js';

export function revenueByMonth(sales: Query<Sale>): Query<Sale, { month: Date; revenue: number | null }> {
  return sales
    .select((s) => ({ month: s.soldAt.trunc('month'), revenue: s.revenue }))
    .orderBy((s) => s.soldAt.trunc('month').asc());
}
