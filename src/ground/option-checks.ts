import { CubeormError, kindOf } from './errors.js';

export type OptionRule = readonly [expects: string, accepts: (value: unknown) => boolean];

const typeRule = (type: string): OptionRule => [`a ${type}`, (value) => typeof value === type];

export const TEXT = typeRule('string');
export const FLAG = typeRule('boolean');
export const CALLBACK = typeRule('function');

export function wholeNumber(least: number): OptionRule {
  // Timers take 32 bits, and fire at once past that.
  const accepts = (value: unknown): boolean =>
    Number.isInteger(value) && (value as number) >= least && (value as number) < 2 ** 31;
  return [`a whole number of ${least} or more, below 2^31`, accepts];
}

/** A misspelt option would otherwise be ignored, and a misspelt `url` would connect somewhere else. */
export function checkOptions(options: object, rules: Readonly<Record<string, OptionRule>>): void {
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, name)) {
      throw new CubeormError('invalid_option', `There is no option ${name}. Use ${Object.keys(rules).join(', ')}.`);
    }
    const [expects, accepts] = rules[name]!;
    if (value !== undefined && !accepts(value)) {
      throw new CubeormError(
        'invalid_option',
        `The option ${name} takes ${expects}; got ${kindOf(value)} that is not.`,
      );
    }
  }
}
