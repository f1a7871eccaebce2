import { createRequire } from 'node:module';
import { PgInstrumentation } from '@opentelemetry/instrumentation-pg';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';

const started = [];
const inMemory = { onStart: (span) => started.push(span), onEnd() {}, async forceFlush() {}, async shutdown() {} };
new NodeTracerProvider({ spanProcessors: [inMemory] }).register();
new PgInstrumentation(JSON.parse(process.argv[3]));
createRequire(import.meta.url)('pg');

const { work } = await import('./work.js');
await work(process.argv[2]);
const spans = started
  .filter((span) => span.instrumentationScope.name !== 'cubeorm')
  .map((span) => ({ text: span.attributes['db.query.text'], error: span.status.message, hasEnded: span.ended }));
process.stdout.write(JSON.stringify(spans));
