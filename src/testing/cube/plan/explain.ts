import type { CubeRequest } from '../request.js';
import { describe } from '../sql/expression.js';
import type { Select } from '../sql/read-select.js';
import type { ComputedQuery } from './computed.js';

export type Explanation = [logical: string, physical: string];

export function explainScan(request: CubeRequest): Explanation {
  return [
    `CubeScan: request=${JSON.stringify(request, null, 2)}`,
    `CubeScanExecutionPlan, Request:\n${JSON.stringify(request)}\n`,
  ];
}

/** A `Filter` step tells a client that Cube filters rows which its cap may already have cut. */
export function explainInMemory({ outputs }: Select, { request, having }: ComputedQuery): Explanation {
  const steps = [['Projection', outputs.map(({ name, value }) => `${describe(value)} AS ${name}`).join(', ')]];
  if (having.length > 0) steps.push(['Filter', having.map(describe).join(' AND ')]);
  const above = (scan: string, suffix: string): string =>
    [...steps.map(([step, detail]) => `${step}${suffix}: ${detail}`), scan]
      .map((line, depth) => '  '.repeat(depth) + line)
      .join('\n');
  const [logical, physical] = explainScan(request);
  return [above(logical, ''), above(physical, 'Exec')];
}
