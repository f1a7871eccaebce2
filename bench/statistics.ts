export function quantile(values: readonly number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (sorted.length - 1) * share;
  return sorted[Math.floor(at)]! + (sorted[Math.ceil(at)]! - sorted[Math.floor(at)]!) * (at % 1);
}

export const median = (values: readonly number[]): number => quantile(values, 0.5);

/** Half the interquartile range, as a percentage of the median. */
export function spread(values: readonly number[]): number {
  return (50 * (quantile(values, 0.75) - quantile(values, 0.25))) / median(values);
}

let seed = 1;

function shuffled(items: readonly number[]): number[] {
  const draw = (): number => (seed = (seed * 48_271) % 2_147_483_647);
  return items
    .map((item) => [draw(), item] as const)
    .sort((a, b) => a[0] - b[0])
    .map(([, item]) => item);
}

/** Runs each task once a round, in another order each time, and gives each task's samples without the warm-up. */
export async function interleave<Sample>(
  tasks: readonly (() => Sample | Promise<Sample>)[],
  rounds: number,
  warmUp: number,
): Promise<Sample[][]> {
  const samples = tasks.map((): Sample[] => []);
  for (let round = 0; round < warmUp + rounds; round++) {
    // A task that always followed the same one would always pay for that one's garbage.
    for (const index of shuffled([...tasks.keys()])) {
      const sample = await tasks[index]!();
      if (round >= warmUp) samples[index]!.push(sample);
    }
  }
  return samples;
}

export async function timeOf(work: () => unknown): Promise<number> {
  const startedAt = performance.now();
  await work();
  return performance.now() - startedAt;
}

export function printTable(rows: readonly (readonly string[])[]): void {
  const [header, ...body] = rows.map((row) => `| ${row.join(' | ')} |`);
  console.log([header, `|${' --- |'.repeat(rows[0]!.length)}`, ...body, ''].join('\n'));
}
