let isAllowed = true;

/** Runs `body` as a function, with the keys of `context` as its variables. Gives nothing where the process forbids that. */
export function runGenerated(context: Readonly<Record<string, unknown>>, body: string): unknown {
  if (!isAllowed) return undefined;
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- callers let no name reach the source as code
    const run = new Function(...Object.keys(context), `'use strict'; ${body}`) as (...values: unknown[]) => unknown;
    return run(...Object.values(context));
  } catch (error) {
    if ((error as Error).name !== 'EvalError') throw error;
    isAllowed = false;
    return undefined;
  }
}
