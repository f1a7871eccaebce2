import { once } from 'node:events';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';

// Stands in for Datadog's agent, so that nothing is sent anywhere else.
const agent = createServer((request, response) => request.resume().on('end', () => response.end('{}')));
await once(agent.listen(0, '127.0.0.1').unref(), 'listening');
const require = createRequire(import.meta.url);
const tracer = require('dd-trace').init({ url: `http://127.0.0.1:${(agent.address() as AddressInfo).port}` });
tracer.use('pg', { dbmPropagationMode: 'full' });
require('pg');

const { work } = await import('./work.js');
const root = tracer.startSpan('request');
await tracer.scope().activate(root, () => work(process.argv[2]));
const spans = root
  .context()
  ._trace.started.filter((span) => span.context()._name === 'pg.query')
  .map((span) => {
    const tags = span.context().getTags?.() ?? span.context()._tags;
    return { text: tags['resource.name'], error: tags.error?.message, hasEnded: span._duration !== undefined };
  });
process.stdout.write(JSON.stringify(spans), () => process.exit());
