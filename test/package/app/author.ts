import { Cube, Entity, Field, HasMany, Id } from 'cubeorm';
import type { Generated, Related } from 'cubeorm';
import { Book } from './book.js';

@Entity('authors')
@Cube()
export class Author {
  @Id() id!: Generated<number>;
  @Field('text') name!: string;
  @HasMany(() => Book) books?: Related<Book[]>;
}
