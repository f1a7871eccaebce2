import type { NodeHandle } from '../../../../src/query/builder/expression.js';

/** A piece of a query, both for the builder and as the code that a person would write. */
export interface Phrase {
  readonly code: string;
  readonly build: (row: unknown) => unknown;
}

export const literal = (value: string | number): Phrase => ({
  code: typeof value === 'string' ? `'${value}'` : String(value),
  build: () => value,
});

/** A value from the user's data, which must stay out of the logs. */
export const concealed = (value: unknown): Phrase => ({ code: '…', build: () => value });

export const list = (items: readonly Phrase[]): Phrase => ({
  code: `[${items.map(({ code }) => code).join(', ')}]`,
  build: (row) => items.map(({ build }) => build(row)),
});

/** Such as `r.pack.title`. */
export const walk = (properties: readonly string[]): Phrase => ({
  code: ['r', ...properties].join('.'),
  build: (row) => properties.reduce((refs, property) => (refs as Record<string, unknown>)[property], row),
});

export function call(subject: Phrase, method: keyof NodeHandle & string, ...operands: Phrase[]): Phrase {
  return {
    code: `${subject.code}.${method}(${operands.map(({ code }) => code).join(', ')})`,
    build(row) {
      const handle = subject.build(row) as Record<typeof method, (...values: unknown[]) => unknown>;
      return handle[method](...operands.map(({ build }) => build(row)));
    },
  };
}
