// Compiled in both decorator modes, never run. Each @ts-expect-error is a mistake that must not compile.
import { arrayType, BelongsTo, Dimension, Entity, enumType, Field, HasMany, Id, Measure, Segment } from 'cubeorm';
import type { DateString, Decimal, Generated, Related } from 'cubeorm';

const mood = enumType('mood', ['good', 'bad']);

@Entity('others')
export class Other {
  @Id('uuid') id!: Generated<string>;
}

@Entity('right')
export class Right {
  @Id('bigint') id!: Generated<bigint>;
  @Field() bare!: string;
  @Field('varchar(10)') narrower!: 'a' | 'b';
  @Field('numeric(10,2)', { default: '0' }) price!: Generated<Decimal>;
  @Field('numeric') plain!: string;
  @Field('date', { nullable: true }) day!: Generated<DateString | null>;
  @Field('integer[]') list!: number[];
  @Field('jsonb') document!: { tags: string[] };
  @Field('jsonb', { nullable: true }) anything!: unknown;
  @Field('integer[][]') grid!: number[][];
  @Field('text', { values: ['a', 'b'], default: 'a' }) listed!: Generated<'a' | 'b'>;
  @Field('varchar(9)', { values: ['a', 'b'], nullable: true }) maybe!: 'a' | 'b' | null;
  @Field('bytea') bytes!: Buffer;
  @Field(mood) mood!: 'good' | 'bad';
  @Field(arrayType(mood)) moods!: ('good' | 'bad')[];
  @BelongsTo(() => Other) other?: Related<Other | null>;
  @Dimension('time', { sql: 'now()' }) readonly now!: Date;
  @Measure('count') rows!: Measure<number>;
  @Measure('max', { sql: 'day' }) last!: Measure<Date | null>;
}

@Entity('wrong')
export class Wrong {
  // @ts-expect-error the default key is an integer
  @Id() id!: string;
  // @ts-expect-error text is no number
  @Field('text') a!: number;
  // @ts-expect-error a bigint is no number
  @Field('bigint') b!: number;
  // @ts-expect-error a numeric is no number
  @Field('numeric') c!: number;
  // @ts-expect-error a date is no Date
  @Field('date') d!: Date;
  // @ts-expect-error text is no Decimal
  @Field('text') e!: Decimal;
  // @ts-expect-error the column is nullable
  @Field('text', { nullable: true }) f!: string;
  // @ts-expect-error the column is not nullable
  @Field('text') g!: string | null;
  // @ts-expect-error a field is never absent
  @Field('text') h?: string;
  // @ts-expect-error no such type
  @Field('txt') i!: string;
  // @ts-expect-error a number needs its type
  @Field() j!: number;
  // @ts-expect-error a default of the wrong type
  @Field('boolean', { default: 'no' }) k!: boolean;
  // @ts-expect-error not a label
  @Field(mood) l!: 'ugly';
  // @ts-expect-error only JSON may be unknown
  @Field('integer') m!: unknown;
  // @ts-expect-error a relation is absent until it is preloaded
  @BelongsTo(() => Other) n!: Related<Other>;
  // @ts-expect-error a has-many is an array
  @HasMany(() => Other) o?: Related<Other>;
  // @ts-expect-error another class
  @BelongsTo(() => Right) p?: Related<Other>;
  // @ts-expect-error a sum may be null
  @Measure('sum', { sql: 'a' }) q!: Measure<number>;
  // @ts-expect-error a measure is typed Measure
  @Measure('count') r!: number;
  // @ts-expect-error a segment is typed Segment
  @Segment({ sql: 'TRUE' }) s!: boolean;
  // @ts-expect-error the property lacks a value
  @Field('text', { values: ['a', 'b'] }) u!: 'a';
  // @ts-expect-error the property has other values
  @Field('text', { values: ['a', 'b'] }) v!: string;
  // @ts-expect-error only a text lists its values
  @Field('integer', { values: ['1'] }) w!: number;
  // @ts-expect-error a default that is not listed
  @Field('text', { values: ['a'], default: 'b' }) x!: 'a';
  // @ts-expect-error a time is a Date
  @Dimension('time', { sql: 'now()' }) t!: string;
}
