import { BelongsTo, Cube, Entity, Field, Id, Measure } from 'cubeorm';
import type { Decimal, Generated, Related } from 'cubeorm';
import { Sticker } from './sticker.js';

/** One purchase of a sticker. */
@Entity('sales')
@Cube()
export class Sale {
  @Id('bigint') id!: Generated<bigint>;
  @Field('integer') stickerId!: number;
  @Field('integer') quantity!: number;
  /** What the buyer paid in all. */
  @Field('numeric') amount!: Decimal;
  @Field('text') country!: string;
  @Field('timestamptz') soldAt!: Date;
  @BelongsTo(() => Sticker) sticker?: Related<Sticker>;

  /** Money taken. */
  @Measure('sum', { sql: '{CUBE}.amount' }) revenue!: Measure<number | null>;
}
