export const POOL_SIZE = 10;

/** 100,000 products of 8 mixed columns, 20 to a category. */
export const SCHEMA = `
  CREATE TABLE categories (id integer PRIMARY KEY, title text NOT NULL);
  CREATE TABLE products (
    id integer PRIMARY KEY, category_id integer NOT NULL, name text NOT NULL, note text, price numeric(10,2) NOT NULL,
    weight double precision NOT NULL, active boolean NOT NULL, created_at timestamptz NOT NULL
  );
  CREATE TABLE visits (
    id integer NOT NULL, path text NOT NULL, seconds double precision NOT NULL, mobile boolean NOT NULL, seen_at timestamptz NOT NULL
  );
  CREATE TABLE counters (id integer PRIMARY KEY, hits integer NOT NULL);
  INSERT INTO categories SELECT n, 'Category ' || n FROM generate_series(1, 5000) n;
  INSERT INTO products SELECT n, (n + 19) / 20, 'Product ' || n, CASE WHEN n % 3 > 0 THEN md5(n::text) END, n % 9973 / 100.0,
    n % 997 / 8.0, n % 5 > 0, '2025-01-01Z'::timestamptz + n * interval '301.123 seconds' FROM generate_series(1, 100000) n;
  INSERT INTO counters SELECT n, 0 FROM generate_series(1, 1000) n;
  CREATE INDEX ON products (category_id);
  CREATE INDEX ON products (created_at);`;

export interface Product {
  id: number;
  categoryId: number;
  name: string;
  note: string | null;
  price: string;
  weight: number;
  active: boolean;
  createdAt: Date;
}

export interface Visit {
  id: number;
  path: string;
  seconds: number;
  mobile: boolean;
  seenAt: Date;
}

export function makeVisit(id: number): Visit {
  return { id, path: `/products/${id}`, seconds: id / 4, mobile: id % 2 === 0, seenAt: new Date(1.7e12 + id * 1001) };
}

/** The same work, as each library's own documentation would write it. */
export interface Contender {
  byKey(id: number): PromiseLike<Product | null | undefined>;
  /** The 20 newest active products from before a time. */
  page(before: Date): PromiseLike<Product[]>;
  /** Products 1 to `count`, by id. */
  many(count: number): PromiseLike<Product[]>;
  /** Categories 1 to `count` with their products, both by id. */
  family(count: number): PromiseLike<{ id: number; title: string; products: Iterable<Product> }[]>;
  insert(visits: Visit[]): PromiseLike<unknown>;
  /** In one transaction, reads a product and adds one to a counter. */
  visit(id: number): PromiseLike<Product | null | undefined>;
  close(): PromiseLike<unknown>;
}
