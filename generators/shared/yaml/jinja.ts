import type { Environment } from 'minijinja-js';
import { MAX_JINJA_MEGABYTES, MAX_JINJA_STEPS, withJinja } from '../../../src/testing/jinja-engine.js';
import { failure, GeneratorError, messageOf, type Place, type Problem, type Report } from '../problems.js';
import { boundNames, freeNames } from './jinja-names.js';

export interface Template {
  readonly path: string;
  /** Its path from the model's folder, by which others import it. */
  readonly name: string;
  readonly text: string;
}

const MAX_RENDERED = 5 * 1024 * 1024;
const USE_META = 'Write the value into the file, or read the running model with --meta.';

function placeAt({ path, text }: Template, offset: number): Place {
  const lines = text.slice(0, offset).split('\n');
  return { file: path, line: lines.length, column: lines.at(-1)!.length + 1 };
}

/** Renders a model's templates as Cube does, short of Python. */
export class Jinja {
  readonly #bound: ReadonlySet<string>;

  constructor(
    private readonly templates: readonly Template[],
    private readonly report: Report,
  ) {
    this.#bound = new Set(templates.flatMap(({ text }) => boundNames(text)));
  }

  render(template: Template): string {
    const problems = freeNames(template.text, this.#bound).map(({ construct, offset }) => {
      const source = construct.startsWith('COMPILE_CONTEXT') ? 'only a running Cube has' : 'needs Python (globals.py)';
      return { message: `Jinja uses ${construct}, which ${source}. ${USE_META}`, place: placeAt(template, offset) };
    });
    if (problems.length > 0) throw new GeneratorError(problems);
    const text = withJinja((environment) => this.#run(environment, template));
    if (text.length > MAX_RENDERED) throw failure('Jinja makes over 5 MB of this. Split it.', { file: template.path });
    return text;
  }

  #run(environment: Environment, template: Template): string {
    const unset: Problem[] = [];
    // An exception in a callback would break the engine, so an unset variable is reported afterwards.
    environment.addGlobal('env_var', (name: unknown, fallback?: unknown) => {
      const place = placeAt(template, Math.max(0, template.text.indexOf(String(name))));
      const value = Object.hasOwn(process.env, String(name)) ? process.env[String(name)] : fallback;
      const variable = `The environment variable ${String(name)}`;
      if (value === undefined) unset.push({ message: `${variable} is not set. Set it, or give a default.`, place });
      else this.report.warn(`${variable} is read once: the classes hold the value that it has now.`, place);
      return value ?? '';
    });
    const imports = /\b(?:import|include|extends)\b/.test(template.text);
    for (const { name, text } of imports ? this.templates : []) {
      // Cube prints every value as JSON. This engine does so only under a name such as .yml, or inside this block.
      const source = /\bmacro\b|\bblock\b|\bset\b/.test(text)
        ? text
        : `{% autoescape "json" %}${text.replace(/\n$/, '')}{% endautoescape %}`;
      try {
        environment.addTemplate(name, source);
      } catch {
        // The syntax error is reported when that template's own turn comes.
      }
    }
    try {
      const text = environment.renderNamedStr('<model>.yml', template.text, {});
      if (unset.length === 0) return text;
    } catch (error) {
      if (unset.length === 0) throw this.#explain(messageOf(error), template);
    }
    throw new GeneratorError(unset);
  }

  #explain(message: string, template: Template): GeneratorError {
    const [, reason = message.split('\n')[0]!, name, line] = /^(.*) \(in (.*):(\d+)\)/.exec(message) ?? [];
    const file = (this.templates.find((one) => one.name === name) ?? template).path;
    const place = { file, line: line === undefined ? undefined : Number(line) };
    const filter = /^unknown filter: filter (\S+)/.exec(reason)?.[1];
    if (filter) return failure(`Jinja uses the filter ${filter}, which needs Python (globals.py). ${USE_META}`, place);
    if (reason === 'unreachable') {
      const limits = `It may make 5 MB of a file, with ${MAX_JINJA_MEGABYTES} MB of memory.`;
      return failure(`Jinja ran out of memory or of stack here. ${limits} Render less.`, place);
    }
    if (reason.includes('out of fuel'))
      return failure(`Jinja takes over ${MAX_JINJA_STEPS} steps here. Loop less.`, place);
    const hint = reason.startsWith('template not found')
      ? 'Give the folder that the name starts from.'
      : 'Cube renders any file that holds {{, }}, {% or %}, even in a comment.';
    return failure(`Jinja cannot render this: ${reason}. ${hint}`, place);
  }
}
