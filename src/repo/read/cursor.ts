import { createHmac, timingSafeEqual } from 'node:crypto';
import type { Fields } from '../../connection/statement.js';
import { CubeormError } from '../../ground/errors.js';
import type { Node, OrderTerm } from '../../query/tree/tree.js';
import { childrenOf } from '../../query/tree/walk.js';
import { isStorableText } from '../../sql/parameter.js';

// A cursor is `1.<values>.<check>`: the format's version, the last row's order values as base64url JSON in Postgres's
// text form, and an HMAC of those and of the order. Users store cursors, so later versions must read this one.
const VERSION = '1';
const CHECK_LENGTH = 22;
const MAX_LENGTH = 65_536;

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

function checkOf(payload: string, order: readonly OrderTerm[], secret: string): string {
  const terms = order.map((term) => [signatureOf(term.node), term.descending, term.nullsFirst]);
  return createHmac('sha256', secret)
    .update(JSON.stringify([VERSION, terms, payload]))
    .digest('base64url')
    .slice(0, CHECK_LENGTH);
}

export function writeCursor(values: Fields, order: readonly OrderTerm[], secret: string): string {
  const payload = Buffer.from(JSON.stringify(values)).toString('base64url');
  return `${VERSION}.${payload}.${checkOf(payload, order, secret)}`;
}

function fits(value: unknown, { node: { type } }: OrderTerm): boolean {
  return value === null || (isStorableText(value) && (!type || type.encode(type.decode(value)) !== undefined));
}

export function readCursor(cursor: unknown, order: readonly OrderTerm[], secret: string): Fields {
  const parts = typeof cursor === 'string' && cursor.length <= MAX_LENGTH ? cursor.split('.') : [];
  const [version, payload = '', check = ''] = parts;
  try {
    const isSigned = timingSafeEqual(Buffer.from(check), Buffer.from(checkOf(payload, order, secret)));
    const values: unknown =
      isSigned && version === VERSION && parts.length === 3 && JSON.parse(Buffer.from(payload, 'base64url').toString());
    if (Array.isArray(values) && values.length === order.length && order.every((term, at) => fits(values[at], term))) {
      return values as Fields;
    }
  } catch {
    // Reported below.
  }
  throw new CubeormError(
    'invalid_cursor',
    'The cursor in `after` was changed, or was made for another order. Pass the `next` of this query, or start again without it.',
  );
}
