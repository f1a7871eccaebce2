// Times both commands as a user runs them, start-up included. Build first:
//   npm run build && npx tsx bench/generators.ts
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const BIN = process.argv[2] ?? fileURLToPath(new URL('../dist/generators/bin.js', import.meta.url));
const [SMALL, LARGE] = [50, 500];
const RUNS = 3;
const MAX_SECONDS = 10;
const MAX_RATIO = 12;

const times = (count: number, make: (n: number) => string): string =>
  Array.from({ length: count }, (_, n) => make(n)).join('');

/** A cube of 30 members, joined to another. */
function cubeYaml(n: number): string {
  const parent = `cube_${n >> 1}`;
  const joins = `    joins:\n      - name: ${parent}\n        sql: "{CUBE}.parent_id = {${parent}.id}"\n        relationship: many_to_one\n`;
  const dimension = (at: number): string =>
    `      - name: field_${at}\n        sql: "{CUBE}.field_${at}"\n        type: ${['number', 'string', 'time'][at % 3]}\n` +
    `        description: Field ${at} of cube ${n}.\n`;
  const measure = (at: number): string =>
    `      - name: total_${at}\n        sql: "{field_${(at % 6) * 3}}"\n        type: sum\n        format: currency\n`;
  const segment = (at: number): string => `      - name: over_${at}\n        sql: "{CUBE}.field_0 > ${at}"\n`;
  return (
    `cubes:\n  - name: cube_${n}\n    sql_table: public.table_${n}\n${n > 0 ? joins : ''}` +
    `    dimensions:\n      - name: id\n        sql: id\n        type: number\n        primary_key: true\n${times(19, dimension)}` +
    `    measures:\n${times(8, measure)}    segments:\n${times(2, segment)}`
  );
}

function medianSeconds(what: string, input: string, out: string): number {
  const seconds = Array.from({ length: RUNS }, () => {
    rmSync(out, { recursive: true, force: true });
    const start = performance.now();
    execFileSync(process.execPath, [BIN, 'generate', what, input, '--out', out]);
    return (performance.now() - start) / 1000;
  });
  return seconds.sort((a, b) => a - b)[RUNS >> 1]!;
}

function measure(cubes: number): Record<string, number> {
  const folder = mkdtempSync(join(tmpdir(), 'cubeorm-bench-'));
  const [model, classes, yaml] = [join(folder, 'model'), join(folder, 'classes'), join(folder, 'yaml')];
  const withDecorators = (experimentalDecorators: boolean): number => {
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions: { experimentalDecorators } }));
    return medianSeconds('cubes', classes, yaml);
  };
  try {
    mkdirSync(model);
    for (let n = 0; n < cubes; n++) writeFileSync(join(model, `cube_${n}.yml`), cubeYaml(n));
    return {
      'generate entities': medianSeconds('entities', model, classes),
      'generate cubes, experimental decorators': withDecorators(true),
      'generate cubes, standard decorators': withDecorators(false),
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const [small, large] = [measure(SMALL), measure(LARGE)];
console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0]?.model}; the median of ${RUNS} runs`);
for (const [command, seconds] of Object.entries(large)) {
  const ratio = seconds / small[command]!;
  const isMet = seconds < MAX_SECONDS && ratio <= MAX_RATIO;
  const figures = `${SMALL} cubes ${small[command]!.toFixed(1)} s, ${LARGE} cubes ${seconds.toFixed(1)} s, ${ratio.toFixed(1)} times`;
  console.log(`${command}: ${figures}${isMet ? '' : ' (over the target)'}`);
  if (!isMet) process.exitCode = 1;
}
