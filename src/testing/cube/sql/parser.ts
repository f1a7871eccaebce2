import type { Node } from 'libpg-query';
import { loadPeer } from '../../optional-peer.js';
import { messageOf, parseError } from '../errors.js';

export interface Statement {
  readonly tree: Node;
  readonly text: string;
}

export interface Parser {
  parse(text: string): Statement[];
  print(tree: Node): string;
}

/** Postgres's own parser, made to refuse the literals that Cube's tokenizer reads in another way. */
export async function loadParser(): Promise<Parser> {
  const [{ loadModule, parseSync }, { deparseSync }] = await loadPeer('startCube', () =>
    Promise.all([import('libpg-query'), import('pgsql-deparser')]),
  );
  await loadModule();
  return {
    print: (tree) => deparseSync(tree, { pretty: false }),
    parse(text) {
      if (text.trim() === '') return [];
      refuseForeignLiterals(text);
      try {
        const bytes = Buffer.from(text);
        return (parseSync(text).stmts ?? []).map(({ stmt, stmt_location: start = 0, stmt_len: length }) => ({
          tree: stmt!,
          text: bytes.toString('utf8', start, length ? start + length : undefined).trim(),
        }));
      } catch (error) {
        throw parseError(messageOf(error));
      }
    },
  };
}

const TOKEN = new RegExp(
  [
    /(?<escaped>e'(?:[^'\\]|\\.|'')*')/,
    /(?<foreign>u&['"]|\$(?:[a-z_]\w*)?\$|\d+\.?\d*e[+-]?\d|\b0[xob]|\d_\d)/,
    /'[^']*'|"[^"]*"|--[^\n]*|\/\*.*?\*\/|[a-z_][\w$]*/,
  ]
    .map((part) => part.source)
    .join('|'),
  'gis',
);

function refuseForeignLiterals(text: string): void {
  for (const { groups } of text.matchAll(TOKEN)) {
    if (groups?.foreign) throw parseError(`Cube cannot read a literal written with ${groups.foreign}`);
    if (groups?.escaped?.replace(/\\[\\'nrt]/g, '').includes('\\')) {
      throw parseError("in E'…' Cube knows only the escapes \\\\, \\', \\n, \\r and \\t");
    }
  }
}

/** The parts of a dotted name. A `*` is given as itself. */
export function namesOf(nodes: readonly Node[] = []): string[] {
  return nodes.map((node) => ('String' in node ? (node.String.sval ?? '') : '*'));
}

export const kindOf = (node: Node): string => Object.keys(node)[0] ?? 'an empty node';

/** Visits every node of a tree, parents first. */
export function* nodesOf(tree: unknown): Generator<Node> {
  if (typeof tree !== 'object' || tree === null) return;
  if (/^[A-Z]/.test(Object.keys(tree)[0] ?? '')) yield tree as Node;
  for (const child of Object.values(tree)) yield* nodesOf(child);
}

/** Overwrites a node where it stands. */
export function replaceNode(node: Node, replacement: Node): void {
  Reflect.deleteProperty(node, kindOf(node));
  Object.assign(node, replacement);
}
