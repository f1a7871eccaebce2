import { existsSync, lstatSync, realpathSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { PEERS } from '../../../src/testing/optional-peer.js';
import { applyChanges } from '../../shared/files/apply-changes.js';
import { failure } from '../../shared/problems.js';
import { CONFIG_FILE, readConfig, type Config } from '../../shared/project/config.js';
import { hasYaml } from '../../shared/project/from-yaml.js';
import { installLine, missingPackages } from '../../shared/project/missing-packages.js';
import { CLASS_FILE, filesIn, MODEL_FILE } from '../../shared/project/sources.js';
import { reviewCompilerOptions, TSCONFIG_FILE } from './compiler-options.js';
import { PACKAGE_FILE, reviewModuleType } from './module-type.js';
import { ENTITY, firstQuery, GITIGNORE, TSCONFIG } from './templates.js';

type NewFile = readonly [path: string, text: string];

const json = (value: object): string => `${JSON.stringify(value, null, 2)}\n`;

const REVIEWS = [
  { file: PACKAGE_FILE, setting: '"type": "module"', review: reviewModuleType },
  { file: TSCONFIG_FILE, setting: '"experimentalDecorators": true', review: reviewCompilerOptions },
];

/** A link that leads nowhere is the user's too. */
const isTaken = (path: string): boolean => lstatSync(path, { throwIfNoEntry: false }) !== undefined;

function hasModel({ entities, migrations, cubes }: Config): boolean {
  return [filesIn(entities), filesIn([migrations]), filesIn([cubes], MODEL_FILE)].some((files) => files.length > 0);
}

function exampleFiles({ entities: [place] }: Config): [entity: NewFile, query: NewFile] {
  const entity = CLASS_FILE.test(place) ? place : join(place, 'product.ts');
  const query = join(existsSync('src') ? 'src' : '.', 'first-query.ts');
  const module = relative(dirname(query), entity).replaceAll(sep, '/').replace(/ts$/, 'js');
  return [
    [entity, ENTITY],
    [query, firstQuery(module.startsWith('../') ? module : `./${module}`)],
  ];
}

/** How a project without classes gets them. */
function stepsToClasses(config: Config): string[] {
  if (filesIn(config.entities).length > 0) return [];
  if (hasYaml(config)) return ['npx cubeorm generate entities'];
  const needs = process.env.DATABASE_URL ? '' : ', with its DATABASE_URL in .env';
  return [`npx cubeorm pull --cube   # for the classes of a database${needs}; or write your own`];
}

function nextSteps(config: Config, query: string | undefined): string[] {
  const peers = [...(process.env.DATABASE_URL ? [] : PEERS.startPostgres), ...PEERS.startCube];
  const missing = missingPackages(['typescript', 'tsx', '@types/node', ...peers], resolve(PACKAGE_FILE));
  // `dev` migrates only a database of its own.
  const migrate = ['npx cubeorm migrate generate initial', 'npx cubeorm migrate up'];
  return [
    ...(missing.length > 0 ? [installLine(missing)] : []),
    ...(query && process.env.DATABASE_URL ? migrate : []),
    ...stepsToClasses(config),
    'npx cubeorm dev',
    ...(query ? [`npx tsx --env-file=.env ${query}   # in a second terminal`] : []),
  ];
}

function configWith(cubes: string | undefined): Config {
  const config = readConfig();
  if (cubes === undefined) return config;
  if (isTaken(CONFIG_FILE) && resolve(cubes) !== resolve(config.cubes)) {
    throw failure(`init leaves this file as it is. Set "cubes": ${JSON.stringify(cubes)} in it.`, {
      file: CONFIG_FILE,
    });
  }
  return { ...config, cubes };
}

/** Sets the working directory up. It adds files, and at most one line to each that exists. */
export function init(
  { withExample, cubes }: { withExample: boolean; cubes?: string },
  say: (line: string) => void,
): void {
  // All that can be wrong with the project is found before anything is written.
  const config = configWith(cubes);
  const reviews = REVIEWS.filter(({ file }) => existsSync(file)).map((one) => ({ ...one, ...one.review() }));
  const example = withExample && !hasModel(config) ? exampleFiles(config) : undefined;
  const query = example && !isTaken(example[1][0]) ? example[1][0] : undefined;
  const files: NewFile[] = [
    [PACKAGE_FILE, json({ private: true, type: 'module' })],
    ['.gitignore', GITIGNORE],
    [CONFIG_FILE, json({ ...config, entities: config.entities[0] })],
    [TSCONFIG_FILE, TSCONFIG],
    ...(example ?? []),
  ];

  const added = files.filter(([path]) => !isTaken(path));
  const edited = reviews.filter(({ text }) => text !== undefined);
  applyChanges([
    ...added.map(([path, after]) => ({ path, after })),
    ...edited.map(({ file, text }) => ({ path: realpathSync(file), after: text })),
  ]);
  const done = [
    ...added.map(([path]) => `Wrote ${path}`),
    ...edited.map(({ file, setting }) => `Added ${setting} to ${file}`),
  ];
  for (const line of done.length > 0 ? done : ['This project is set up already.']) say(line);
  for (const line of reviews.flatMap(({ notes }) => notes)) say(line);
  for (const line of ['', 'Next:', ...nextSteps(config, query).map((step) => `  ${step}`)]) say(line);
}
