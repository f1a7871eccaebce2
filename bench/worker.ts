// One contender in a process of its own, so that none shares another's compiled code, heap or async hooks.
import { createHash } from 'node:crypto';
import type { Contender } from './data.js';
import { WORKLOADS } from './workloads.js';

const [name, url] = process.argv.slice(2) as [string, string];
const { connect } = (await import(`./contenders/${name}.js`)) as {
  connect(url: string): Contender | Promise<Contender>;
};
const contender = await connect(url);

async function round(index: number): Promise<{ time: number; digest: string }> {
  const { calls, run, comparable } = WORKLOADS[index]!;
  let result: unknown;
  const startedAt = performance.now();
  for (let call = 0; call < calls; call++) result = await run(contender, call);
  const time = (performance.now() - startedAt) / calls;
  return {
    time,
    digest: createHash('sha1')
      .update(JSON.stringify(comparable(result as never)))
      .digest('hex'),
  };
}

process.on('message', (index: number) => void round(index).then((outcome) => process.send!(outcome)));
process.on('disconnect', () => void contender.close().then(() => process.exit()));
process.send!('ready');
