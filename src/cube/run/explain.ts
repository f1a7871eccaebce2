import type { CallOptions } from '../../connection/options.js';
import type { EntityModel } from '../../schema/model/model.js';
import { describeStep } from '../calculate/steps.js';
import type { Plan } from '../plan/plan.js';
import { matchRollups, type RollupMatch } from '../plan/rollups/match.js';
import type { Transport } from '../transport.js';

const VERDICTS = {
  'pushed down': 'Pushed down: it uses no pre-aggregation.',
  'in memory': 'Finished in the memory of Cube.',
};

const UNSURE = 'Regular query: only Cube can tell which rollup serves it, if any';

/** Cube reads the first rollup that fits, so one is named only if all before it are ruled out. */
function regularLines(match: RollupMatch): string[] {
  if (match.doubt) return [`${UNSURE}, as ${match.doubt}.`];
  if (match.tried.length === 0) return ['Regular query: no class declares a rollup for it.'];
  const first = match.tried.find(({ fits }) => fits !== 'no');
  if (first?.fits === 'yes') return [`Regular query: the rollup ${first.name} serves it.`];
  const verdicts = match.tried.map((one) => {
    if (one.fits === 'yes') return `${one.name} fits, unless Cube takes one above.`;
    return `${one.name} ${one.fits === 'no' ? 'does not' : 'may'} fit: ${one.reason}.`;
  });
  return [first ? `${UNSURE}.` : 'Regular query: no rollup fits.', ...verdicts];
}

/** Each request with how Cube runs it, then the steps in the client, and last Cube's own plans. */
export async function explainPlan(
  transport: Transport,
  plan: Plan,
  entity: EntityModel,
  call: CallOptions | undefined,
): Promise<string> {
  const [lines, cubePlans]: [string[], string[]] = [[], []];
  for (const [at, request] of plan.requests.entries()) {
    const { runs, text } = await transport.use((sender) => sender.inspect(request), call);
    if (runs === 'regular' && request.avoids) lines.push(`Regular query, kept from ${request.avoids}.`);
    else if (runs === 'regular') lines.push(...regularLines(matchRollups(request, entity)));
    else lines.push(VERDICTS[runs], ...request.pushedDown.map((reason) => `Forced by ${reason}.`));
    lines.push(`Request ${at + 1}: ${transport.print(request)}`);
    cubePlans.push(text);
  }
  return [
    ...lines,
    ...plan.steps.flatMap((step) => describeStep(step) ?? []).map((text) => `In the client: ${text}.`),
    '',
    ...cubePlans,
  ].join('\n');
}
