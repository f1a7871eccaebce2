import { Book } from './book.js';
import { Author } from './author.js';
import { ask } from './ask.js';

export const done = ask(Author, Book);
