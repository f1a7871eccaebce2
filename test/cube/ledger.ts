// Measures over time, rollups, and cubes whose rows change from one request to the next.
import { BelongsTo, Cube, Dimension, Entity, Field, HasMany, Id, Measure, View } from 'cubeorm';
import type { Related } from 'cubeorm';

export const LEDGER_SQL = `
  CREATE TABLE customers AS SELECT * FROM (VALUES (1, 'old'), (2, 'new'), (3, 'idle')) t (id, name);
  CREATE TABLE orders AS SELECT * FROM (VALUES
    (1, 1, 10, 'web', '2024-03-05Z'::timestamptz), (2, 1, 30, 'web', '2025-03-10Z'), (3, 2, 5, 'shop', '2025-03-20Z'),
    (4, NULL, 1, 'web', '2025-04-01Z')) t (id, customer_id, total, channel, placed_at);
  CREATE TABLE payments AS SELECT id, total, 1 AS fee, channel, placed_at AS paid_at FROM orders;
  CREATE TABLE receipts AS SELECT * FROM (VALUES (1, 1, 1), (2, 1, NULL)) t (id, payment_id, order_id);
  CREATE SEQUENCE growth;
  CREATE SEQUENCE shrinkage;`;

@Entity('customers')
@Cube()
export class Customer {
  @Id() id!: number;
  @Field('text') name!: string;
  @HasMany(() => Order) orders?: Related<Order[]>;
}

@Entity('orders')
@Cube()
export class Order {
  @Id() id!: number;
  @Field('integer', { nullable: true }) customerId!: number | null;
  @Field('integer') total!: number;
  @Field('text') channel!: string;
  @Field('timestamptz') placedAt!: Date;
  @BelongsTo(() => Customer) customer?: Related<Customer | null>;
  @HasMany(() => Receipt) receipts?: Related<Receipt[]>;

  @Measure('sum', { sql: '{CUBE}.total' }) revenue!: Measure<number | null>;
  @Measure('number', {
    sql: '{revenue}',
    multiStage: true,
    timeShift: [{ timeDimension: 'placed_at', interval: '1 year', type: 'prior' }],
  })
  lastYear!: Measure<number | null>;
  @Measure('sum', { sql: '{CUBE}.total', rollingWindow: { trailing: '2 month' } }) recent!: Measure<number | null>;
}

@Entity('payments')
@Cube({
  preAggregations: [
    { name: 'by_channel', measures: ['count', 'total_sum'], dimensions: ['channel'] },
    { name: 'monthly', measures: ['total_sum'], timeDimension: 'paid_at', granularity: 'month' },
    { name: 'by_fee', measures: ['count'], dimensions: ['fee'] },
    { name: 'by_receipt', measures: ['fee_sum'], dimensions: ['receipts.id'] },
  ],
})
export class Payment {
  @Id() id!: number;
  @Field('integer') total!: number;
  @Field('text') channel!: string;
  @Field('integer') fee!: number;
  @Field('timestamptz') paidAt!: Date;
  @HasMany(() => Receipt) receipts?: Related<Receipt[]>;
}

@Entity('receipts')
@Cube({ preAggregations: [{ name: 'by_customer', measures: ['count'], dimensions: ['orders.customers.name'] }] })
export class Receipt {
  @Id() id!: number;
  @Field('integer') paymentId!: number;
  @Field('integer', { nullable: true }) orderId!: number | null;
  @BelongsTo(() => Order) order?: Related<Order | null>;
}

@View('takings', { cubes: [{ joinPath: 'payments', includes: ['channel', 'total', 'paid_at', 'total_sum'] }] })
export class Takings {
  @Dimension('string') channel!: string;
  @Dimension('number') total!: number;
  @Dimension('time') paidAt!: Date;
  @Measure('sum') totalSum!: Measure<number | null>;
}

/** Each request finds one row more than the one before. */
@Cube('growing', { sql: "SELECT generate_series(1, 600 + (SELECT nextval('growth'))) AS n" })
export class Growing {
  @Dimension('number', { sql: 'n', primaryKey: true, public: true }) n!: number;
}

/** The first request finds 1,001 rows. Then the first of them is gone. */
@Cube('shrinking', { sql: "SELECT generate_series((SELECT least(nextval('shrinkage'), 2)), 1001) AS n" })
export class Shrinking {
  @Dimension('number', { sql: 'n', primaryKey: true, public: true }) n!: number;
}
