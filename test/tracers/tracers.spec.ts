import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, expect, test } from 'vitest';
import { startPostgres } from '../../src/testing/postgres/start-postgres.js';

const server = await startPostgres();
afterAll(() => server.stop());

// None of the caller's variables is passed on, so dd-trace finds no key, agent or cloud to talk to.
const env = {
  DD_INSTRUMENTATION_TELEMETRY_ENABLED: 'false',
  DD_REMOTE_CONFIGURATION_ENABLED: 'false',
  DD_FEATURE_FLAGS_ENABLED: 'false',
  DD_CRASHTRACKING_ENABLED: 'false',
  DD_RUNTIME_METRICS_ENABLED: 'false',
  DD_PROFILING_ENABLED: 'false',
  DD_TRACE_GIT_METADATA_ENABLED: 'false',
  DD_TRACE_STARTUP_LOGS: 'false',
};

const EVERY_OPTION = {
  addSqlCommenterCommentToQueries: true,
  enableTraceContextPropagation: true,
  enhancedDatabaseReporting: true,
};

test.each([
  ['dd-trace', 'under-datadog.ts', {}],
  ['OpenTelemetry', 'under-opentelemetry.ts', {}],
  ['OpenTelemetry with its options on', 'under-opentelemetry.ts', EVERY_OPTION],
])('under %s, calls work and each span ends, with its SQL and no value', async (_, program, options) => {
  const args = ['--import', 'tsx', program, server.url, JSON.stringify(options)];
  const cwd = fileURLToPath(new URL('.', import.meta.url));
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd, env });
  const spans = JSON.parse(stdout);
  expect(spans.filter(({ hasEnded }) => !hasEnded)).toEqual([]);
  expect(spans.filter(({ text }) => /^(INSERT|COPY|FETCH)/.test(text))).toHaveLength(6);
  expect(spans).toContainEqual({ text: 'SELECT $1::integer', error: expect.stringContaining('22P02'), hasEnded: true });
  expect(stdout).not.toContain('secret');
});
