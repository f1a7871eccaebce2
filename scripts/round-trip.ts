// Takes each model in a folder from YAML to classes and back, and has Cube's own compiler judge the result.
//   npx tsx scripts/round-trip.ts <folder of model folders> [--keep]
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isDeepStrictEqual, parseArgs } from 'node:util';
import { byName, type Model } from '../generators/shared/model/definition.js';
import { GeneratorError, messageOf } from '../generators/shared/problems.js';
import { readModel } from '../generators/shared/yaml/read-model.js';
import { filesIn, toClasses, toYaml } from '../test/generators/support/convert.js';
import { cubeFacts } from '../test/generators/support/cube-facts.js';
import { typeErrors } from '../test/generators/support/type-check.js';

interface Result {
  readonly name: string;
  readonly summary: string;
  readonly failures: string[];
  /** The folder of its classes, if it has any. */
  readonly classes?: string;
}

function differences(what: string, before: Record<string, unknown>, after: Record<string, unknown>): string[] {
  const keys = new Set([...Object.keys(before), ...Object.keys(after)]);
  return [...keys].filter((key) => !isDeepStrictEqual(before[key], after[key])).map((key) => `${what} differs: ${key}`);
}

/** Cube's metadata leaves out such keys as policies and refresh keys. These have them all. */
function definitionsOf({ cubes = [], views = [], viewGroups = [] }: Model): Record<string, unknown> {
  const withoutEmptyLists = (one: object): unknown =>
    Object.entries(one).filter(([, value]) => !Array.isArray(value) || value.length > 0);
  const named = [...cubes, ...views].map((one) => [one.name, withoutEmptyLists(one)] as const);
  return { ...Object.fromEntries(named), 'view groups': viewGroups.toSorted(byName) };
}

async function roundTrip(name: string, model: string, work: string): Promise<Result> {
  const [classes, yaml, classesAgain, yamlAgain] = ['classes', 'yaml', 'classes-again', 'yaml-again'].map((step) =>
    join(work, name, step),
  ) as [string, string, string, string];
  const { warnings } = toClasses(model, classes);
  await toYaml(classes, yaml);
  toClasses(yaml, classesAgain);
  await toYaml(classesAgain, yamlAgain);
  const failures = [
    ...differences('The definition', definitionsOf(readModel([model])), definitionsOf(readModel([yaml]))),
    ...differences('In the second round, the class', filesIn(classes), filesIn(classesAgain)),
    ...differences('In the second round, the YAML', filesIn(yaml), filesIn(yamlAgain)),
  ];
  const before = await cubeFacts(model).catch(() => undefined);
  if (!before) {
    const reason = warnings.find(({ message }) => message.includes('rejects'))?.message;
    if (!reason) failures.push('Cube rejects this model, and no warning says why.');
    return { name, classes, failures, summary: `converts, though Cube rejects it: ${reason ?? ''}` };
  }
  const after = await cubeFacts(yaml);
  failures.push(
    ...differences('Metadata', before.metadata, after.metadata),
    ...differences('SQL', before.sql, after.sql),
  );
  const queries = Object.values(before.sql);
  const refused = queries.filter((sql) => sql.startsWith('refused')).length;
  const note = refused > 0 ? `; Cube's planner refuses ${refused} more, before and after` : '';
  return { name, classes, failures, summary: `same metadata, same SQL for ${queries.length - refused} members${note}` };
}

function resultOfError(name: string, error: unknown): Result {
  const problems = error instanceof GeneratorError ? error.problems.map(({ message }) => message) : [];
  return problems.length > 0 && problems.every((message) => message.includes('needs Python'))
    ? { name, failures: [], summary: problems[0]! }
    : { name, failures: messageOf(error).split('\n'), summary: 'does not convert' };
}

const { values, positionals } = parseArgs({ allowPositionals: true, options: { keep: { type: 'boolean' } } });
const [folder] = positionals;
if (folder === undefined) {
  console.error('Usage: tsx scripts/round-trip.ts <folder of model folders> [--keep]');
  process.exit(2);
}

const work = mkdtempSync(join(tmpdir(), 'cubeorm-round-trip-'));
const results: Result[] = [];
try {
  for (const entry of readdirSync(folder, { withFileTypes: true }).sort(byName)) {
    if (!entry.isDirectory() || entry.name.startsWith('.')) continue;
    const { name } = entry;
    results.push(await roundTrip(name, join(folder, name), work).catch((error: unknown) => resultOfError(name, error)));
  }
  const converted = results.filter(({ classes }) => classes !== undefined);
  typeErrors(converted.map(({ classes }) => classes!)).forEach((errors, at) => converted[at]!.failures.push(...errors));
} finally {
  if (values.keep) console.log(`The generated files are in ${work}.`);
  else rmSync(work, { recursive: true });
}

for (const { name, summary, failures } of results) {
  console.log(failures.length === 0 ? `ok    ${name}: ${summary}` : `FAIL  ${name}`);
  for (const failure of failures.slice(0, 10)) console.log(`        ${failure}`);
}
const passed = results.filter(({ failures }) => failures.length === 0).length;
console.log(`${passed} of ${results.length} models pass.`);
process.exitCode = passed === results.length && passed > 0 ? 0 : 1;
