import type { Context } from 'hono';
import { HTTPException } from 'hono/http-exception';

const LARGEST_ID = 2 ** 31 - 1;
const MAX_IDS = 1000;

export function badRequest(message: string): HTTPException {
  return new HTTPException(400, { message });
}

export function notFound(): HTTPException {
  return new HTTPException(404, { message: 'not found' });
}

/** The `:id` of a path. One that no row could have is not found. */
export function pathId(context: Context): number {
  const text = context.req.param('id') ?? '';
  if (/^\d+$/.test(text) && Number(text) <= LARGEST_ID) return Number(text);
  throw notFound();
}

/** A list such as `?ids=2,3`, without the ids that no row could have. */
export function idList(context: Context, name: string): number[] | undefined {
  const parts = context.req.queries(name)?.flatMap((list) => list.split(','));
  if (parts === undefined) return undefined;
  if (parts.length > MAX_IDS || !parts.every((part) => /^\d+$/.test(part))) {
    throw badRequest(`${name} must be up to ${MAX_IDS} whole numbers with commas between them, as in ${name}=2,3`);
  }
  return parts.map(Number).filter((id) => id <= LARGEST_ID);
}

/** An optional parameter of a given form. A form sends an unset field as an empty one. */
export function optional(context: Context, name: string, form: RegExp, example: string): string | undefined {
  const text = context.req.query(name);
  if (!text || form.test(text)) return text || undefined;
  throw badRequest(`${name} must be written as in ${name}=${example}`);
}
