import type { CubeormError } from '../ground/errors.js';
import { runHook, type ConnectionOptions } from './options.js';

interface Span {
  setAttribute(name: string, value: string | number): unknown;
  setStatus(status: { code: number; message: string }): unknown;
  end(): void;
}

interface TracerProvider {
  getTracer(name: string): { startSpan(name: string, options: object): Span };
}

// Where @opentelemetry/api publishes its provider, so that all copies of it agree. Reading it here needs no import.
const OPEN_TELEMETRY = Symbol.for('opentelemetry.js.api.1');
const [CLIENT_SPAN, ERROR_STATUS] = [2, 2];

function tracerProvider(): TracerProvider | undefined {
  return (globalThis as Record<symbol, { trace?: TracerProvider } | undefined>)[OPEN_TELEMETRY]?.trace;
}

export function isTraced(options: ConnectionOptions): boolean {
  return options.onQuery !== undefined || tracerProvider() !== undefined;
}

/** Starts a span and a timer. The function that it returns ends both. */
export function startTrace(
  options: ConnectionOptions,
  text: string,
  queueTime: number,
  server: { host: string; port: number },
): (rowCount: number, error?: CubeormError) => void {
  const operation = /^\s*(\w+)/.exec(text)?.[1]?.toUpperCase() ?? 'SQL';
  const attributes = {
    'db.system.name': 'postgresql',
    'db.operation.name': operation,
    'db.query.text': text,
    'server.address': server.host,
    'server.port': server.port,
  };
  const span = tracerProvider()?.getTracer('cubeorm').startSpan(operation, { kind: CLIENT_SPAN, attributes });
  const startedAt = performance.now();
  return (rowCount, error) => {
    const event = { text, queueTime, runTime: performance.now() - startedAt, rowCount, error };
    if (error) {
      span?.setAttribute('error.type', 'sqlState' in error ? String(error.sqlState) : error.code);
      span?.setStatus({ code: ERROR_STATUS, message: error.message });
    }
    span?.end();
    if (options.onQuery) void runHook(options, () => options.onQuery!(event));
  };
}
