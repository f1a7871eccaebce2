import { Readable } from 'node:stream';
import { CubeormError } from '../ground/errors.js';
import type { Deadline } from './deadline.js';

/** The same items, until the deadline, or until one takes over `timeout` to come. Then the source is closed. */
export async function* limitedSource<T>(
  items: AsyncIterable<T>,
  deadline: Deadline | undefined,
  timeout: number | undefined,
): AsyncGenerator<T> {
  const source = items[Symbol.asyncIterator]();
  // One watcher and one timer serve all the waits, of which there may be millions.
  let giveUp: ((error: CubeormError) => void) | undefined;
  const stopWatching = deadline?.watch(() => giveUp?.(deadline.error()));
  const onStall = (): void =>
    giveUp?.(new CubeormError('timeout', `The source gave no row for over ${timeout} ms (timeout).`));
  const timer = timeout === undefined ? undefined : setTimeout(onStall, timeout);
  const waitFor = <Step>(step: Step | Promise<Step>): Promise<Step> =>
    new Promise((resolve, reject) => {
      giveUp = reject;
      timer?.refresh();
      Promise.resolve(step).then(resolve, reject);
    });
  let state: 'waiting' | 'lent' | 'done' = 'lent';
  try {
    for (;;) {
      deadline?.check();
      state = 'waiting';
      const next = await waitFor(source.next());
      state = next.done ? 'done' : 'lent';
      if (next.done) return;
      yield next.value;
    }
  } finally {
    if (state !== 'done') {
      // An iterator that is waiting closes only when that wait ends, which for a stream can be brought about.
      if (state === 'waiting' && items instanceof Readable) items.destroy();
      const closing = waitFor((async () => await source.return?.())()).catch(() => {});
      if (state === 'lent' && !deadline?.isOver) await closing;
    }
    stopWatching?.();
    clearTimeout(timer);
  }
}
