import { abortError } from './deadline.js';

/** The rows of some batches, which start with the first row that is asked for. A signal stops them between any two rows. */
export async function* eachRow(
  batches: () => AsyncIterable<unknown[]>,
  signal: AbortSignal | undefined,
): AsyncGenerator<unknown> {
  for await (const rows of batches()) {
    for (const row of rows) {
      if (signal?.aborted) throw abortError(signal);
      yield row;
    }
  }
}
