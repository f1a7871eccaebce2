import 'reflect-metadata';
import {
  Column,
  DataSource,
  Entity,
  JoinColumn,
  LessThan,
  LessThanOrEqual,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
} from 'typeorm';
import { POOL_SIZE, type Contender } from '../data.js';

@Entity('categories')
class Category {
  @PrimaryColumn('integer') id!: number;
  @Column('text') title!: string;
  @OneToMany(() => Product, (product) => product.category) products!: Product[];
}

@Entity('products')
class Product {
  @PrimaryColumn('integer') id!: number;
  @Column('integer', { name: 'category_id' }) categoryId!: number;
  @Column('text') name!: string;
  @Column('text', { nullable: true }) note!: string | null;
  @Column('numeric') price!: string;
  @Column('double precision') weight!: number;
  @Column('boolean') active!: boolean;
  @Column('timestamptz', { name: 'created_at' }) createdAt!: Date;
  @ManyToOne(() => Category) @JoinColumn({ name: 'category_id' }) category!: Category;
}

@Entity('visits')
class Visit {
  @PrimaryColumn('integer') id!: number;
  @Column('text') path!: string;
  @Column('double precision') seconds!: number;
  @Column('boolean') mobile!: boolean;
  @Column('timestamptz', { name: 'seen_at' }) seenAt!: Date;
}

@Entity('counters')
class Counter {
  @PrimaryColumn('integer') id!: number;
  @Column('integer') hits!: number;
}

export async function connect(url: string): Promise<Contender> {
  const entities = [Category, Product, Visit, Counter];
  const source = await new DataSource({
    type: 'postgres',
    url,
    poolSize: POOL_SIZE,
    entities,
    extra: { idleTimeoutMillis: 30_000 },
  }).initialize();
  const { manager } = source;
  return {
    byKey: (id) => manager.findOneBy(Product, { id }),
    page: (before) =>
      manager.find(Product, {
        where: { active: true, createdAt: LessThan(before) },
        order: { createdAt: 'DESC' },
        take: 20,
      }),
    many: (count) => manager.find(Product, { where: { id: LessThanOrEqual(count) }, order: { id: 'ASC' } }),
    family: (count) =>
      manager.find(Category, {
        where: { id: LessThanOrEqual(count) },
        relations: { products: true },
        order: { id: 'ASC', products: { id: 'ASC' } },
      }),
    insert: (visits) => manager.insert(Visit, visits),
    visit: (id) =>
      source.transaction(async (tx) => {
        const product = await tx.findOneBy(Product, { id });
        await tx.increment(Counter, { id }, 'hits', 1);
        return product;
      }),
    close: () => source.destroy(),
  };
}
