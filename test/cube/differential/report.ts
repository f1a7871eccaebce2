// The text that the differential test prints.
import { inspect } from 'node:util';
import { build, builderText } from './build.js';

const HEADINGS = { right: 'Right', refused: 'Refused', 'raw error': 'Raw error', wrong: 'Wrong, with no error' };

export const ofKind = (outcomes, kind) => outcomes.filter((outcome) => outcome.kind === kind);

/** A Markdown table with a row for each repo. */
export function tableOf(outcomesByRepo) {
  const kinds = Object.keys(HEADINGS);
  const rows = Object.entries(outcomesByRepo).map(([name, outcomes]) => [
    name,
    ...kinds.map((kind) => ofKind(outcomes, kind).length),
  ]);
  const header = ['On', ...Object.values(HEADINGS)];
  return [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

/** How often each reason was given, the commonest first. */
export function tallyOf(outcomes) {
  const counts = new Map();
  for (const { reason } of outcomes) counts.set(reason, (counts.get(reason) ?? 0) + 1);
  const lines = [...counts].sort((a, b) => b[1] - a[1]).map(([reason, n]) => `${String(n).padStart(5)}  ${reason}`);
  return lines.join('\n') || '    none';
}

function sqlOf(repo, description) {
  try {
    const { text, values } = repo.toSql(build(description));
    return values.length > 0 ? `${text} -- ${inspect(values)}` : text;
  } catch {
    return 'none was sent';
  }
}

export function failureText(repo, { description, expected, got, error }) {
  const show = (rows) => inspect(rows, { breakLength: Infinity, compact: true });
  return [
    builderText(description),
    `SQL:      ${sqlOf(repo, description)}`,
    `Got:      ${error ? `${error.code}: ${error.detail?.().slice(0, 600) ?? error.message}` : show(got)}`,
    `Expected: ${show(expected)}`,
  ].join('\n');
}
