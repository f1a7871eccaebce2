// Entities over the tables of test/fixtures/recordings/data.sql.
import { BelongsTo, Cube, Dimension, Entity, Field, HasMany, Id, Measure, Segment, View } from 'cubeorm';
import type { DateString, Decimal, Related } from 'cubeorm';

@Entity('packs')
@Cube()
export class Pack {
  @Id() id!: number;
  @Field('text') title!: string;
  @Field('text', { nullable: true }) author!: string | null;
  @Field('text', { unique: true, cube: false }) slug!: string;
  @HasMany(() => Sticker) stickers?: Related<Sticker[]>;
}

@Entity('stickers')
@Cube()
export class Sticker {
  @Id() id!: number;
  @Field('integer', { nullable: true }) packId!: number | null;
  @Field('text') name!: string;
  @Field('numeric') price!: Decimal;
  @Field('boolean', { nullable: true }) animated!: boolean | null;
  @Field('timestamptz') createdAt!: Date;
  @BelongsTo(() => Pack) pack?: Related<Pack | null>;
  @HasMany(() => Sale) sales?: Related<Sale[]>;

  @Measure('sum', { sql: '{CUBE}.price' }) revenue!: Measure<number | null>;
  @Segment({ sql: '{CUBE}.price = 0' }) free!: Segment;
}

@Entity('buyers')
@Cube({ defaults: false })
export class Buyer {
  @Id('uuid') id!: string;
  @Field('text', { nullable: true }) country!: string | null;
  @HasMany(() => Sale) sales?: Related<Sale[]>;

  @Measure('count') count!: Measure<number>;
}

@Entity('sales')
@Cube()
export class Sale {
  @Id('bigint') id!: bigint;
  @Field('integer') stickerId!: number;
  @Field('uuid', { nullable: true }) buyerId!: string | null;
  @Field('integer') quantity!: number;
  @Field('numeric', { nullable: true }) amount!: Decimal | null;
  @Field('text', { nullable: true }) status!: string | null;
  @Field('timestamptz') soldAt!: Date;
  @Field('date', { nullable: true }) paidOn!: DateString | null;
  @BelongsTo(() => Sticker) sticker?: Related<Sticker>;
  @BelongsTo(() => Buyer) buyer?: Related<Buyer | null>;

  @Dimension('number', { sql: '{CUBE}.quantity + 1' }) readonly withGift!: number;
  @Measure('sum', { sql: 'amount' }) revenue!: Measure<number | null>;
  @Measure('sum', { sql: 'amount', filters: [{ sql: "{CUBE}.status = 'paid'" }] }) paidRevenue!: Measure<number | null>;
  @Measure('sum', { sql: '{with_gift} * 2' }) doubledUnits!: Measure<number | null>;
  @Measure('count_distinct', { sql: 'buyer_id' }) buyersCount!: Measure<number>;
  @Measure('number', { sql: '{revenue} / NULLIF({quantity_sum}, 0)' }) unitPrice!: Measure<number | null>;
  @Measure('max', { sql: 'sold_at' }) lastSale!: Measure<Date | null>;
  @Measure('boolean', { sql: "BOOL_OR({CUBE}.status = 'refunded')" }) anyRefund!: Measure<boolean | null>;
  @Measure('sum', { sql: 'quantity', rollingWindow: { trailing: 'unbounded' } }) runningUnits!: Measure<number | null>;
  @Segment({ sql: "{CUBE}.amount >= 9 OR {CUBE}.status = 'open'" }) notable!: Segment;
}

@Cube('numbers', { sql: 'SELECT generate_series(1, 60000) AS n' })
export class Numbers {
  @Dimension('number', { sql: 'n', primaryKey: true, public: true }) n!: number;
  @Dimension('number', { sql: '{CUBE}.n + 1' }) next!: number;
  @Dimension('boolean', { sql: '{CUBE}.n = 1 OR {CUBE}.n = 2' }) early!: boolean;
  @Measure('count') count!: Measure<number>;
  @Measure('number', { sql: '{count} - 1' }) gaps!: Measure<number>;
  @Segment({ sql: '{CUBE}.n = 1 OR {CUBE}.n = 60000' }) ends!: Segment;
}

@View('sales_overview', {
  cubes: [
    { joinPath: 'sales', includes: ['count', 'revenue', 'status', 'quantity'] },
    { joinPath: 'sales.stickers.packs', prefix: true, includes: ['title'] },
  ],
})
export class SalesOverview {
  @Dimension('string') status!: string | null;
  @Dimension('number') quantity!: number;
  @Dimension('string') packsTitle!: string | null;
  @Measure('count') count!: Measure<number>;
  @Measure('sum') revenue!: Measure<number | null>;
}
