// Compiled, never run. Each @ts-expect-error is a mistake that must not compile.
import { changeset, from, Repo, sql, type EntityClass, type Insert } from 'cubeorm';
import { Pack, Sticker } from '../../examples/stickers/entities/index.js';

declare const repo: Repo;
const packId = from(Pack).select((p) => p.id);
const title = from(Pack).select((p) => p.title);

await repo.insert(Sticker, { packId, price: '1' });
await repo.upsert(Sticker, { packId, price: sql`1` });
changeset(Sticker, {}, []).put({ packId, createdAt: sql`now()` });
export const create = <E extends object>(entity: EntityClass<E>, values: Insert<E>) => repo.insert(entity, values);

// @ts-expect-error a text is no integer
await repo.insert(Sticker, { packId: title, price: '1' });
// @ts-expect-error the price is missing
await repo.insert(Sticker, { packId });
// @ts-expect-error insertAll takes only values
await repo.insertAll(Sticker, [{ packId, price: '1' }]);
// @ts-expect-error a text is no integer
changeset(Sticker, {}, []).put({ packId: title });
