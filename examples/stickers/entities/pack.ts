import { Cube, Entity, Field, HasMany, Id } from 'cubeorm';
import type { Generated, Related } from 'cubeorm';
import { Sticker } from './sticker.js';

/** A set of stickers in the store. */
@Entity('packs')
@Cube()
export class Pack {
  @Id() id!: Generated<number>;
  @Field('text') title!: string;
  @Field('text', { nullable: true }) author!: string | null;
  @Field('text', { unique: true }) slug!: string;
  @HasMany(() => Sticker) stickers?: Related<Sticker[]>;

  get sourceUrls(): { small: string; large: string } {
    const preview = `https://vk.com/images/store/stickers/${this.id}/preview1`;
    return { small: `${preview}_296.jpg`, large: `${preview}_592.jpg` };
  }

  get showcaseUrl(): string {
    return `https://vk.com/stickers/${encodeURIComponent(this.slug)}`;
  }
}
