// Compiled, never run. Each @ts-expect-error is a mistake that must not compile.
import { Field, sql, typed, type Decimal, type Geometry, type Repo } from 'cubeorm';
import { channel, listen, notify, watch } from 'cubeorm/live';
import { expectTypeOf } from 'vitest';
import { Sale, Sticker } from '../../examples/stickers/entities/index.js';

declare const repo: Repo;

await watch(repo, Sale, (event) => {
  expectTypeOf(event.id).toEqualTypeOf<bigint>();
  expectTypeOf(event.op).toEqualTypeOf<'insert' | 'update' | 'delete'>();
  // @ts-expect-error no fields were chosen
  void event.row;
});
await watch(
  repo,
  Sticker,
  ({ row }) => {
    expectTypeOf(row.price).toEqualTypeOf<Decimal | undefined>();
    // @ts-expect-error it was not chosen
    void row.animated;
  },
  { fields: ['price'], where: { packId: 1 }, id: 2 },
);
// @ts-expect-error a measure is no field
await watch(repo, Sticker, () => {}, { fields: ['revenue'] });
// @ts-expect-error the wrong type of value
await watch(repo, Sticker, () => {}, { where: { packId: '1' } });

const published = channel<{ packId: number }>('published');
await listen(repo, published, (payload) => expectTypeOf(payload).toEqualTypeOf<{ packId: number }>());
await listen(repo, 'plain', (payload) => expectTypeOf(payload).toEqualTypeOf<string>());
// @ts-expect-error not the channel's payload
await notify(repo, published, { packId: '1' });
// @ts-expect-error a bare name carries text
await notify(repo, 'plain', {});

export class Place {
  @Field('vector(3)') embedding!: number[];
  @Field('geography(Point,4326)') spot!: Geometry<'Point'>;
  @Field('geometry', { nullable: true }) outline!: Geometry | null;
  // @ts-expect-error a vector holds numbers
  @Field('vector(3)') words!: string[];
  // @ts-expect-error the column holds points
  @Field('geography(Point,4326)') area!: Geometry<'Polygon'>;
}
void sql`${typed('vector', [1, 2])}`;
// @ts-expect-error not a geometry
typed('geography', [1, 2]);
