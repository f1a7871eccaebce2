import { isAlias, isMap, isScalar, isSeq, LineCounter, parseDocument } from 'yaml';
import type { Node, Scalar, YAMLError, YAMLMap } from 'yaml';
import { showName } from '../../../src/ground/names.js';
import { isRecord } from '../model/definition.js';
import { MAX_DEPTH } from '../model/write-document.js';
import { placeOf, withOrigin } from '../origins.js';
import { failure, GeneratorError, type Place, type Report } from '../problems.js';
import { refuseLargeYaml } from './refuse-large.js';

/** What aliases may add to a file, in values and characters. */
const MAX_EXPANSION = 5_000_000;
const VALUE_SIZE = 20;
const MAX_ERRORS = 1000;

const DATE = /^\d{4}-\d\d-\d\d(?:[Tt ]\d\d:\d\d:\d\d(?:\.\d+)?(Z|[+-]\d\d:\d\d)?)?$/;
const TOO_DEEP = `This is nested over ${MAX_DEPTH} deep. Flatten it.`;

interface Expanded {
  readonly value: unknown;
  readonly size: number;
  readonly height: number;
}

/** Cube's parser makes a date of an unquoted one, and a filter then gets that instant. */
function scalarValue({ value, type }: Scalar, key: string): unknown {
  const match = key === 'values' && type === 'PLAIN' && typeof value === 'string' ? DATE.exec(value) : null;
  const time = match ? Date.parse(match[0].length > 10 && !match[1] ? `${match[0]}Z` : match[0]) : NaN;
  return Number.isNaN(time) ? value : new Date(time).toISOString();
}

/** Turns nodes into data that knows its place. The library's own conversion keeps no places. */
class Expander {
  readonly #anchors = new Map<string, Expanded | undefined>();
  #added = 0;

  constructor(
    private readonly at: (offset?: number) => Place,
    private readonly report: Report,
  ) {}

  expand(node: Node | null, depth = 0, key = ''): Expanded {
    if (node === null) return { value: null, size: VALUE_SIZE, height: 0 };
    const fail = (message: string): GeneratorError => failure(message, this.at(node.range?.[0]));
    if (isAlias(node)) {
      const target = this.#anchors.get(node.source);
      const hint = 'Put quotes around text that starts with *.';
      if (!target) throw fail(`The alias *${showName(node.source)} has no finished anchor before it. ${hint}`);
      if ((this.#added += target.size) > MAX_EXPANSION) throw fail('Aliases add over 5 MB to this file. Use fewer.');
      if (depth + target.height > MAX_DEPTH) throw fail(TOO_DEEP);
      return target;
    }
    if (depth > MAX_DEPTH) throw fail(TOO_DEEP);
    if (node.anchor) this.#anchors.set(node.anchor, undefined);
    let [size, height] = [VALUE_SIZE, 0];
    const child = (inner: unknown, innerKey: string): unknown => {
      const expanded = this.expand(inner as Node | null, depth + 1, innerKey);
      [size, height] = [size + expanded.size, Math.max(height, expanded.height + 1)];
      return expanded.value;
    };
    let value: unknown;
    if (isMap(node)) value = this.#map(node, child);
    else if (isSeq(node)) {
      const [start, offsets] = [node.range?.[0], node.items.map((item) => (item as Node).range?.[0])];
      value = withOrigin(
        node.items.map((item) => child(item, key)),
        (index) => this.at(offsets[Number(index)] ?? start),
      );
    } else if (isScalar(node)) [value, size] = [scalarValue(node, key), size + (node.source?.length ?? 0)];
    if (node.anchor) this.#anchors.set(node.anchor, { value, size, height });
    return { value, size, height };
  }

  #map(node: YAMLMap, child: (inner: unknown, key: string) => unknown): object {
    const values = new Map<string, unknown>();
    const offsets = new Map<unknown, number | undefined>();
    const merged: object[] = [];
    for (const pair of node.items) {
      const offset = (pair.key as Node | null)?.range?.[0];
      const key = String(child(pair.key, ''));
      const value = child(pair.value, key);
      if (key === '<<' && (pair.key as Scalar).type === 'PLAIN') {
        const sources = [value].flat();
        if (!sources.every(isRecord)) throw failure('<< takes a map, or a list of maps.', this.at(offset));
        merged.push(...sources);
        for (const entry of sources.flatMap((one) => Object.entries(one)))
          if (!values.has(entry[0])) values.set(...entry);
        continue;
      }
      if (offsets.has(key)) this.report.error(`The key ${showName(key)} is here twice. Keep one.`, this.at(offset));
      offsets.set(key, offset);
      values.set(key, value);
    }
    const start = node.range?.[0];
    return withOrigin(Object.fromEntries(values), (key) => {
      const source = offsets.has(key) || key === undefined ? undefined : merged.find((one) => key in one);
      return source ? placeOf(source, key) : this.at(offsets.get(key) ?? start);
    });
  }
}

function explain({ code, message }: YAMLError, line: string): string {
  if (code === 'MULTIPLE_DOCS') return 'Cube reads one YAML document from a file. Remove the ---, or split the file.';
  if (code === 'RESOURCE_EXHAUSTION') return TOO_DEEP;
  if (line.includes('\u00a0')) return 'This line has a no-break space, which YAML takes for a letter. Use a plain one.';
  const hint = /:\s+\{.*\}\S/.test(line) ? ' Put quotes around text that starts with {.' : '';
  return `This is not valid YAML: ${message}.${hint}`;
}

/** Both the YAML parser and Jinja take seconds over a long run of openings, only to overflow the stack. */
export function refuseDeepRun(text: string, file: string): void {
  const run = new RegExp(`(?:^|[:-] )[ ]*(?:[[{] ?(?:\\w+: )?|- ){${4 * MAX_DEPTH}}`, 'm').exec(text);
  if (run) throw failure(TOO_DEEP, { file, line: text.slice(0, run.index).split('\n').length });
}

/** The parser makes an error for each stray mark, and their stacks alone could fill the heap. */
function withoutStacks<T>(work: () => T): T {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    return work();
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** The data of a YAML text, with anchors and merges resolved. */
export function parseYaml(text: string, file: Place, report: Report): unknown {
  refuseLargeYaml(text, file);
  const lineCounter = new LineCounter();
  const at = (offset = 0): Place => {
    const { line, col } = lineCounter.linePos(offset);
    return { ...file, line, column: col };
  };
  const options = { lineCounter, prettyErrors: false, uniqueKeys: false, schema: 'core', resolveKnownTags: false };
  const { errors, contents } = withoutStacks(() => parseDocument(text, options));
  if (errors.length === 0) return new Expander(at, report).expand(contents).value;
  const lines = text.split('\n');
  const byLine = new Map(
    errors
      .slice(0, MAX_ERRORS)
      .reverse()
      .map((error) => [at(error.pos[0]).line!, error]),
  );
  throw new GeneratorError(
    [...byLine].map(([line, error]) => ({ message: explain(error, lines[line - 1] ?? ''), place: at(error.pos[0]) })),
  );
}
