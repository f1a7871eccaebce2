import { Entity, Field, from, HasMany, Id, Repo } from 'cubeorm';
import type { Decimal, Related } from 'cubeorm';
import { POOL_SIZE, type Contender } from '../data.js';

@Entity('products')
export class Product {
  @Id() id!: number;
  @Field('integer') categoryId!: number;
  @Field('text') name!: string;
  @Field('text', { nullable: true }) note!: string | null;
  @Field('numeric(10,2)') price!: Decimal;
  @Field('double precision') weight!: number;
  @Field('boolean') active!: boolean;
  @Field('timestamptz') createdAt!: Date;
}

@Entity('categories')
export class Category {
  @Id() id!: number;
  @Field('text') title!: string;
  @HasMany(() => Product) products?: Related<Product[]>;
}

@Entity('visits')
export class Visit {
  @Id() id!: number;
  @Field('text') path!: string;
  @Field('double precision') seconds!: number;
  @Field('boolean') mobile!: boolean;
  @Field('timestamptz') seenAt!: Date;
}

@Entity('counters')
class Counter {
  @Id() id!: number;
  @Field('integer') hits!: number;
}

export function connect(url: string): Contender {
  const repo = new Repo({ url, poolSize: POOL_SIZE });
  return {
    byKey: (id) => repo.get(Product, id),
    page: (before) =>
      repo.all(
        from(Product)
          .where((p) => p.active.eq(true).and(p.createdAt.lt(before)))
          .orderBy((p) => p.createdAt.desc())
          .limit(20),
      ),
    many: (count) =>
      repo.all(
        from(Product)
          .where((p) => p.id.lte(count))
          .orderBy((p) => p.id.asc()),
      ),
    family: (count) =>
      repo.all(
        from(Category)
          .where((c) => c.id.lte(count))
          .orderBy((c) => c.id.asc())
          .preload({ products: true }),
      ),
    insert: (visits) => repo.insertAll(Visit, visits),
    visit: (id) =>
      repo.transaction(async () => {
        const product = await repo.get(Product, id);
        await repo.updateAll(from(Counter).where({ id }), (c) => ({ hits: c.hits.plus(1) }));
        return product;
      }),
    close: () => repo.close(),
  };
}
