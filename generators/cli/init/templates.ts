export const TSCONFIG = `{
  "compilerOptions": {
    "target": "es2022",
    "module": "nodenext",
    "types": ["node"],
    "strict": true,
    "skipLibCheck": true,
    "experimentalDecorators": true,
    "rootDir": ".",
    "outDir": "dist"
  }
}
`;

export const GITIGNORE = 'node_modules/\ndist/\n.env\n';

export const ENTITY = `import { Cube, Entity, Field, Id, sql } from 'cubeorm';
import type { Decimal, Generated } from 'cubeorm';

/** Something that is for sale. */
@Entity('products')
@Cube()
export class Product {
  @Id() id!: Generated<number>;
  @Field('text') name!: string;
  @Field('numeric') price!: Decimal;
  @Field('timestamptz', { default: sql\`now()\` }) createdAt!: Generated<Date>;
}
`;

/** It has no top-level await, so that it also runs in a package that is CommonJS. */
export function firstQuery(entityModule: string): string {
  return `import { count, CubeRepo, from, Repo } from 'cubeorm';
import { Product } from ${/['\\]/.test(entityModule) ? JSON.stringify(entityModule) : `'${entityModule}'`};

async function main(): Promise<void> {
  const repo = new Repo(process.env.DATABASE_URL);
  const cube = new CubeRepo(process.env.CUBE_SQL_URL);

  await repo.insert(Product, { name: 'Sticker', price: '1.25' });

  const totals = from(Product).select((p) => ({ name: p.name, products: count(), value: p.price.sum() }));
  console.log('Postgres:', await repo.all(totals));
  console.log('Cube:    ', await cube.all(totals));

  await repo.close();
  await cube.close();
}

void main();
`;
}
