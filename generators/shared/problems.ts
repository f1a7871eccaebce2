import { isAbsolute, relative } from 'node:path';

export interface Place {
  readonly file: string;
  readonly line?: number;
  readonly column?: number;
  /** The line and the column count in the text that Jinja made of the file. */
  readonly rendered?: boolean;
}

export interface Problem {
  readonly message: string;
  readonly place?: Place;
}

/** Shows control characters as escapes, so that no input can forge a line of output or steer a terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, (character) =>
    character === '\t' ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function showPath(path: string): string {
  const near = isAbsolute(path) ? relative(process.cwd(), path) || '.' : path;
  return near.startsWith('..') ? path : near;
}

export function showPlace({ file, line, column, rendered }: Place): string {
  const position = [showPath(file), line, column].filter((part) => part !== undefined).join(':');
  return rendered ? `${position} (after Jinja)` : position;
}

export function showProblem({ message, place }: Problem, severity: 'error' | 'warning'): string {
  return printable(`${place ? `${showPlace(place)}: ` : ''}${severity}: ${message}`);
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** Everything that is wrong with an input. */
export class GeneratorError extends Error {
  override name = 'GeneratorError';

  constructor(readonly problems: readonly Problem[]) {
    super(problems.map((problem) => showProblem(problem, 'error')).join('\n'));
  }
}

/** What to show for anything that was thrown. */
export function problemsOf(error: unknown): readonly Problem[] {
  return error instanceof GeneratorError ? error.problems : [{ message: messageOf(error) }];
}

export function failure(message: string, place?: Place): GeneratorError {
  return new GeneratorError([{ message, place }]);
}

function inReadingOrder(problems: ReadonlyMap<string, Problem>): Problem[] {
  return [...problems.values()].sort(({ place: a }, { place: b }) => {
    const [first = '', second = ''] = [a?.file, b?.file];
    return first === second ? (a?.line ?? 0) - (b?.line ?? 0) : first < second ? -1 : 1;
  });
}

/** Gathers problems, so that one run shows them all, each once. */
export class Report {
  readonly #errors = new Map<string, Problem>();
  readonly #warnings = new Map<string, Problem>();

  get warnings(): Problem[] {
    return inReadingOrder(this.#warnings);
  }

  get hasErrors(): boolean {
    return this.#errors.size > 0;
  }

  error(message: string, place?: Place): undefined {
    this.#errors.set(JSON.stringify([message, place]), { message, place });
  }

  warn(message: string, place?: Place): undefined {
    this.#warnings.set(JSON.stringify([message, place]), { message, place });
  }

  /** Keeps the problems of a `GeneratorError`. Any other error is thrown on. */
  absorb(error: unknown): undefined {
    if (!(error instanceof GeneratorError)) throw error;
    for (const { message, place } of error.problems) this.error(message, place);
  }

  throwErrors(): void {
    if (this.hasErrors) throw new GeneratorError(inReadingOrder(this.#errors));
  }
}
