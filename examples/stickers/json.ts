import type { Row } from 'cubeorm';
import type { Pack, Sticker } from './entities/index.js';

export function packJson({ id, title, author, sourceUrls, showcaseUrl }: Row<Pack>): object {
  return { id, title, author, source_urls: sourceUrls, showcase_url: showcaseUrl };
}

export function stickerJson({ id, packId, sourceUrls }: Row<Sticker>): object {
  return { id, pack_id: packId, source_urls: sourceUrls };
}
