import { BelongsTo, Cube, Entity, Field, Id, Measure, Segment } from 'cubeorm';
import type { Decimal, Generated, Related } from 'cubeorm';
import { Author } from './author.js';

@Entity('books')
@Cube()
export class Book {
  @Id() id!: Generated<number>;
  @Field('integer') authorId!: number;
  @Field('text') title!: string;
  @Field('numeric') price!: Decimal;
  @Field('timestamptz') soldAt!: Date;
  @BelongsTo(() => Author) author?: Related<Author>;

  @Measure('sum', { sql: '{CUBE}.price' }) revenue!: Measure<number | null>;
  @Segment({ sql: '{CUBE}.price = 0' }) free!: Segment;
}
