import { Collection, Entity, ManyToOne, MikroORM, OneToMany, PrimaryKey, Property, raw } from '@mikro-orm/postgresql';
import { POOL_SIZE, type Contender } from '../data.js';

@Entity({ tableName: 'categories' })
class Category {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'text' }) title!: string;
  @OneToMany(() => Product, 'category', { orderBy: { id: 'asc' } }) products = new Collection<Product>(this);
}

@Entity({ tableName: 'products' })
class Product {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @ManyToOne(() => Category) category!: Category;
  @Property({ type: 'text' }) name!: string;
  @Property({ type: 'text', nullable: true }) note!: string | null;
  @Property({ type: 'string', columnType: 'numeric' }) price!: string;
  @Property({ type: 'number', columnType: 'double precision' }) weight!: number;
  @Property({ type: 'boolean' }) active!: boolean;
  @Property({ type: 'Date' }) createdAt!: Date;

  get categoryId(): number {
    return this.category.id;
  }
}

@Entity({ tableName: 'visits' })
class Visit {
  @PrimaryKey({ type: 'integer', autoincrement: false }) id!: number;
  @Property({ type: 'text' }) path!: string;
  @Property({ type: 'number', columnType: 'double precision' }) seconds!: number;
  @Property({ type: 'boolean' }) mobile!: boolean;
  @Property({ type: 'Date' }) seenAt!: Date;
}

@Entity({ tableName: 'counters' })
class Counter {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'integer' }) hits!: number;
}

export async function connect(url: string): Promise<Contender> {
  const entities = [Category, Product, Visit, Counter];
  const orm = await MikroORM.init({
    clientUrl: url,
    entities,
    pool: { max: POOL_SIZE },
    discovery: { disableDynamicFileAccess: true },
  });
  // Each request has its own identity map.
  const em = () => orm.em.fork();
  return {
    byKey: (id) => em().findOne(Product, id),
    page: (before) =>
      em().find(Product, { active: true, createdAt: { $lt: before } }, { orderBy: { createdAt: 'desc' }, limit: 20 }),
    many: (count) => em().find(Product, { id: { $lte: count } }, { orderBy: { id: 'asc' } }),
    family: (count) => em().find(Category, { id: { $lte: count } }, { orderBy: { id: 'asc' }, populate: ['products'] }),
    insert: (visits) => em().insertMany(Visit, visits),
    visit: (id) =>
      em().transactional(async (tx) => {
        const product = await tx.findOne(Product, id);
        await tx.nativeUpdate(Counter, { id }, { hits: raw('hits + 1') });
        return product;
      }),
    close: () => orm.close(),
  };
}
