import type { CallOptions } from '../../connection/options.js';
import { describeStep } from '../calculate/steps.js';
import type { Plan } from '../plan/plan.js';
import type { Inspection, Transport } from '../transport.js';

const VERDICTS: Record<Inspection['runs'], string> = {
  regular: 'Regular query: it can use a pre-aggregation.',
  'pushed down': 'Pushed down: it uses no pre-aggregation.',
  'in memory': 'Finished in the memory of Cube.',
};

/** Each request with how Cube runs it, then the steps in the client, and last Cube's own plans. */
export async function explainPlan(transport: Transport, plan: Plan, call: CallOptions | undefined): Promise<string> {
  const [lines, cubePlans]: [string[], string[]] = [[], []];
  for (const [at, request] of plan.requests.entries()) {
    const { runs, text } = await transport.use((sender) => sender.inspect(request), call);
    const reasons = runs === 'regular' ? [] : request.pushedDown.map((reason) => `Forced by ${reason}.`);
    lines.push(VERDICTS[runs], ...reasons, `Request ${at + 1}: ${transport.print(request)}`);
    cubePlans.push(text);
  }
  return [
    ...lines,
    ...plan.steps.flatMap((step) => describeStep(step) ?? []).map((text) => `In the client: ${text}.`),
    '',
    ...cubePlans,
  ].join('\n');
}
