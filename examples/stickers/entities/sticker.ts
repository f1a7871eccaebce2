import { BelongsTo, Cube, Entity, Field, HasMany, Id, Measure, Segment, sql } from 'cubeorm';
import type { Decimal, Generated, Related } from 'cubeorm';
import { Pack } from './pack.js';
import { Sale } from './sale.js';

/** One picture of a pack. */
@Entity('stickers')
@Cube()
export class Sticker {
  @Id() id!: Generated<number>;
  @Field('integer') packId!: number;
  @Field('numeric') price!: Decimal;
  @Field('boolean', { default: false }) animated!: Generated<boolean>;
  @Field('timestamptz', { default: sql`now()` }) createdAt!: Generated<Date>;
  @BelongsTo(() => Pack) pack?: Related<Pack>;
  @HasMany(() => Sale) sales?: Related<Sale[]>;

  /** Catalogue value of the stickers. */
  @Measure('sum', { sql: '{CUBE}.price' }) revenue!: Measure<number | null>;
  @Segment({ sql: '{CUBE}.price = 0' }) free!: Segment;

  get sourceUrls(): { thumb: string; small: string; medium: string; large: string } {
    const url = (pixels: number): string => `https://vk.com/images/stickers/${this.id}/${pixels}.png`;
    return { thumb: url(64), small: url(128), medium: url(256), large: url(512) };
  }
}
