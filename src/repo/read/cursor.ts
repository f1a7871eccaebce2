import { createCipheriv, createDecipheriv, createHmac, timingSafeEqual } from 'node:crypto';
import type { Fields } from '../../connection/statement.js';
import { CubeormError, invalidQuery } from '../../ground/errors.js';
import { describe } from '../../query/tree/describe.js';
import type { Node, OrderTerm } from '../../query/tree/tree.js';
import { childrenOf } from '../../query/tree/walk.js';
import { isStorableText } from '../../sql/parameter.js';

// A cursor holds the last row's order values, as JSON of their Postgres text. Users store cursors, so later versions must
// read both formats:
//   1.<values>.<HMAC of the values and the order>   is written without a secret, and read with or without one
//   2.<nonce, tag and values under AES-256-GCM>     is written with a secret
const CHECK_LENGTH = 22;
const [NONCE_BYTES, TAG_BYTES] = [12, 16];
const MIN_SEALED_BYTES = 64;
const MAX_BYTES = 2 ** 20;
/** Room for the most bytes in base64, with what either format adds. */
const MAX_LENGTH = 1_400_000;

type Order = readonly OrderTerm[];

/** Names an expression by columns and operators only, which are the same in every process and survive minifying. */
function signatureOf(subject: Node): unknown {
  const inner = childrenOf(subject).map(signatureOf);
  switch (subject.kind) {
    case 'member': {
      const { path, member } = subject;
      const walk = path.chain.map((step) => step.via!.relation.property);
      return [path.root.entity.table?.name, ...walk, member.kind === 'field' ? member.column : member.name];
    }
    case 'call':
      return [subject.name === 'trunc' ? subject.unit : subject.name, ...inner];
    case 'aggregate':
      return [subject.name, ...inner];
    case 'fragment':
      return [subject.strings, ...inner];
    case 'subquery':
      return [subject.gives === 'exists' ? 'exists' : 'subquery'];
    case 'value':
    case 'link':
      return [subject.kind];
  }
}

const hmac = (key: string | Buffer, data: string | Buffer): Buffer => createHmac('sha256', key).update(data).digest();

function digestOf(version: string, order: Order, payload: string, secret: string): Buffer {
  const terms = order.map((term) => [signatureOf(term.node), term.descending, term.nullsFirst]);
  return hmac(secret, JSON.stringify([version, terms, payload]));
}

function sign(values: Buffer, order: Order, secret: string): string {
  const payload = values.toString('base64url');
  return `1.${payload}.${digestOf('1', order, payload, secret).toString('base64url').slice(0, CHECK_LENGTH)}`;
}

/** Each order has keys of its own, so its cursors open for no other. */
function seal(values: Buffer, order: Order, secret: string): string {
  // Spaces, which JSON ignores, hide the length of the values.
  const padded = Buffer.alloc(Math.max(MIN_SEALED_BYTES, 2 ** Math.ceil(Math.log2(values.length))), ' ');
  values.copy(padded);
  // The nonce follows from the values, so a page keeps its cursor, which clients use as a cache key.
  const nonce = hmac(digestOf('2', order, 'nonce', secret), padded).subarray(0, NONCE_BYTES);
  const cipher = createCipheriv('aes-256-gcm', digestOf('2', order, 'key', secret), nonce);
  const hidden = Buffer.concat([cipher.update(padded), cipher.final()]);
  return `2.${Buffer.concat([nonce, cipher.getAuthTag(), hidden]).toString('base64url')}`;
}

export function writeCursor(values: Fields, order: Order, secret: string): string {
  const bytes = Buffer.from(JSON.stringify(values));
  if (bytes.length <= MAX_BYTES) return (secret ? seal : sign)(bytes, order, secret);
  const lengths = values.map((value) => value?.length ?? 0);
  const longest = Math.max(...lengths);
  throw invalidQuery(
    `A cursor holds at most ${MAX_BYTES} bytes, and ${describe(order[lengths.indexOf(longest)]!.node)} is ${longest} ` +
      'characters long in the last row of this page. Order by its start, as in sql`left(${row.body}, 200)`.',
  );
}

function fits(value: unknown, { node: { type } }: OrderTerm): boolean {
  return value === null || (isStorableText(value) && (!type || type.encode(type.decode(value)) !== undefined));
}

function openSigned(cursor: string, order: Order, secret: string): Fields | undefined {
  const bytes = Buffer.from(cursor.split('.', 2)[1]!, 'base64url');
  if (!timingSafeEqual(Buffer.from(cursor), Buffer.from(sign(bytes, order, secret)))) return undefined;
  // Without a secret, anyone can make the check.
  const values: unknown = JSON.parse(bytes.toString());
  const isRow = Array.isArray(values) && values.length === order.length;
  return isRow && order.every((term, at) => fits(values[at], term)) ? (values as Fields) : undefined;
}

function openSealed(cursor: string, order: Order, secret: string): Fields | undefined {
  const bytes = Buffer.from(cursor.slice(2), 'base64url');
  // Node's decoder skips what is not base64.
  if (!secret || cursor !== `2.${bytes.toString('base64url')}`) return undefined;
  const [key, nonce] = [digestOf('2', order, 'key', secret), bytes.subarray(0, NONCE_BYTES)];
  const decipher = createDecipheriv('aes-256-gcm', key, nonce, { authTagLength: TAG_BYTES });
  decipher.setAuthTag(bytes.subarray(NONCE_BYTES, NONCE_BYTES + TAG_BYTES));
  const values = Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES + TAG_BYTES)), decipher.final()]);
  return JSON.parse(values.toString()) as Fields;
}

function invalidCursor(problem: string): CubeormError {
  const message = `The cursor in \`after\` ${problem}. Pass the \`next\` of this query, or start again without it.`;
  return new CubeormError('invalid_cursor', message, { fault: 'request' });
}

export function readCursor(cursor: unknown, order: Order, secret: string): Fields {
  if (typeof cursor !== 'string') throw invalidCursor('is not a string');
  if (cursor.length > MAX_LENGTH)
    throw invalidCursor(`has ${cursor.length} characters, and a cursor has at most ${MAX_LENGTH}`);
  try {
    const values = (cursor.startsWith('2.') ? openSealed : openSigned)(cursor, order, secret);
    if (values) return values;
  } catch {
    // Reported below.
  }
  throw invalidCursor('was changed, or was made for another order');
}
