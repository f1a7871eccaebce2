import { Author } from './author.js';
import { Book } from './book.js';
import { ask } from './ask.js';

export const done = ask(Author, Book);
