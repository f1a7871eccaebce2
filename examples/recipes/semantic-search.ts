// Search by meaning: a pgvector column, an HNSW index, and embeddings from a model that runs in this process.
import { pipeline, type FeatureExtractionPipeline } from '@huggingface/transformers';
import { Entity, Field, from, Id, sql, typed, type Generated, type Query, type Repo } from 'cubeorm';

/** A text with its embedding. */
@Entity('articles', { indexes: [{ name: 'articles_embedding', on: sql`embedding vector_cosine_ops`, using: 'hnsw' }] })
export class Article {
  @Id() id!: Generated<number>;
  @Field('text') body!: string;
  @Field('vector(384)') embedding!: number[];
}

/** Creates the table. In an app, `cubeorm migrate generate` writes this from the entity. */
export async function setUpSearch(repo: Repo): Promise<void> {
  await repo.execute(sql`
    CREATE EXTENSION IF NOT EXISTS vector;
    CREATE TABLE articles (id serial PRIMARY KEY, body text NOT NULL, embedding vector(384) NOT NULL);
    CREATE INDEX articles_embedding ON articles USING hnsw (embedding vector_cosine_ops)`);
}

let model: Promise<FeatureExtractionPipeline> | undefined;

/** One embedding for each text. The first call downloads the model. */
export async function embed(texts: string[]): Promise<number[][]> {
  model ??= pipeline('feature-extraction', 'Xenova/all-MiniLM-L6-v2', { dtype: 'fp32' });
  const output = await (await model)(texts, { pooling: 'mean', normalize: true });
  return output.tolist() as number[][];
}

/** Stores texts with their embeddings. */
export async function addArticles(repo: Repo, bodies: string[]): Promise<void> {
  const embeddings = await embed(bodies);
  await repo.insertAll(
    Article,
    bodies.map((body, index) => ({ body, embedding: embeddings[index]! })),
  );
}

/** The articles nearest in meaning. The index serves only an ascending order by the bare `<=>`, with a limit. */
export async function nearestTo(
  question: string,
  limit = 5,
): Promise<Query<Article, { body: string; distance: number | null }>> {
  const [embedding] = await embed([question]);
  const target = typed('vector(384)', embedding!);
  return from(Article)
    .select((a) => ({ body: a.body, distance: typed('float8', sql`${a.embedding} <=> ${target}`) }))
    .orderBy((a) => typed('float8', sql`${a.embedding} <=> ${target}`).asc())
    .limit(limit);
}
