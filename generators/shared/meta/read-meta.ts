import { readText } from '../files/read-text.js';
import { checkAnnotations } from '../model/annotations.js';
import { checkUnique } from '../model/check-structure.js';
import { isRecord, ownMembers, type Model } from '../model/definition.js';
import { escapeText } from '../model/escapes.js';
import { readDocument } from '../model/read-document.js';
import { failure, messageOf, Report } from '../problems.js';
import { fetchMeta, MAX_META_MEGABYTES, showUrl } from './fetch-meta.js';

type Item = Record<string, unknown>;

/** Stands where the JSON has no SQL and a decorator wants some. It is removed once the model is checked. */
const NO_SQL = 'NULL';

const itemsOf = (list: unknown): Item[] => (Array.isArray(list) ? list.filter(isRecord) : []);
const textOf = (value: unknown): string | undefined => (typeof value === 'string' ? escapeText(value) : undefined);
const isHidden = (item: Item): boolean => (item.public ?? item.isVisible) === false;
const noteOf = ({ meta }: Item): Item => (isRecord(meta) && isRecord(meta.cubeorm) ? meta.cubeorm : {});

/** In the spelling of Cube's YAML, so that the same reader checks it. `null` is a key that is left out. */
function memberOf(item: Item, own: Item): Item {
  const { property } = noteOf(item);
  return {
    name: typeof item.name === 'string' ? item.name.slice(item.name.indexOf('.') + 1) : null,
    description: textOf(item.description) ?? null,
    public: isHidden(item) ? false : own.primaryKey ? true : null,
    meta: typeof property === 'string' ? { cubeorm: { property: escapeText(property) } } : null,
    ...own,
  };
}

function definitionOf(cube: Item, cubeNames: ReadonlySet<unknown>): Item {
  const { entity, class: className = entity, role, relations } = noteOf(cube);
  // Only an answer to `?extended` has joins.
  const joins = itemsOf(cube.joins).filter(({ name }) => cubeNames.has(name));
  const named = itemsOf(relations).filter(({ join, through }) => !through && joins.some(({ name }) => name === join));
  const note = {
    class: role ? null : (textOf(className) ?? null),
    relations: named.map(({ property, join }) => ({ property: textOf(property) ?? null, join })),
  };
  return {
    name: cube.name ?? null,
    description: textOf(cube.description) ?? null,
    public: isHidden(cube) ? false : null,
    meta: { cubeorm: note },
    joins: joins.map(({ name, relationship = null }) => ({ name, relationship, sql: NO_SQL })),
    dimensions: itemsOf(cube.dimensions).map((one) =>
      memberOf(one, { type: one.type ?? null, primaryKey: one.primaryKey || null }),
    ),
    measures: itemsOf(cube.measures).map((one) => memberOf(one, { type: one.aggType ?? one.type ?? null })),
    segments: itemsOf(cube.segments).map((one) => memberOf(one, { sql: NO_SQL })),
  };
}

function cubesIn(text: string, file: string): Item[] {
  const fix = "Give --meta the answer of Cube's /v1/meta.";
  let data: unknown;
  try {
    data = JSON.parse(text);
  } catch (error) {
    const offset = /at position (\d+)/.exec(messageOf(error))?.[1];
    const line = offset === undefined ? undefined : text.slice(0, Number(offset)).split('\n').length;
    throw failure(`This is not valid JSON. ${fix}`, { file, line });
  }
  if (!isRecord(data) || !Array.isArray(data.cubes)) throw failure(`This JSON has no list of cubes. ${fix}`, { file });
  const cubes = itemsOf(data.cubes);
  if (cubes.length === 0) throw failure('This lists no cubes. Check what the token is allowed to see.', { file });
  return cubes;
}

/** Reads the JSON of Cube's `/v1/meta` from a file or a URL, as a model that has names and types but no SQL. */
export async function readMeta(source: string, token?: string): Promise<Model> {
  const isUrl = /^https?:\/\//i.test(source);
  if (isUrl && !URL.canParse(source)) throw failure('The URL given to --meta is malformed.');
  const url = isUrl ? new URL(source) : undefined;
  const file = url ? showUrl(url) : source;
  const all = cubesIn(url ? await fetchMeta(url, token) : readText(source, MAX_META_MEGABYTES), file);
  const items = all.filter((item) => !noteOf(item).route);
  const names = new Set(items.map(({ name }) => name));
  const definitions = (areViews: boolean): Item[] =>
    items.filter(({ type }) => (type === 'view') === areViews).map((cube) => definitionOf(cube, names));

  const report = new Report();
  const { cubes = [], views = [] } = readDocument(
    { cubes: definitions(false), views: definitions(true) },
    { file },
    report,
  );
  checkUnique([...cubes, ...views], 'cube or view', report);
  for (const definition of [...cubes, ...views]) {
    checkAnnotations(definition, report);
    checkUnique(
      ownMembers(definition).map(({ member }) => member),
      `member of ${definition.name}`,
      report,
    );
    for (const segment of definition.segments ?? []) delete segment.sql;
    for (const join of definition.joins ?? []) join.sql = '';
    // Without any SQL, a count would pass for that of all rows, though it may have filters that the JSON leaves out.
    for (const one of definition.measures ?? []) if (one.type === 'count' && one.name !== 'count') one.sql = '';
  }
  report.throwErrors();
  return { cubes, views, warnings: report.warnings };
}
