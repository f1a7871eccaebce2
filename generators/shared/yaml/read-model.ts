import { relative, sep } from 'node:path';
import { findFiles, type FoundFile } from '../files/find-files.js';
import { readText } from '../files/read-text.js';
import { checkModel } from '../model/check-model.js';
import { mergeDocuments, type Model, type ModelDocument } from '../model/definition.js';
import { readDocument } from '../model/read-document.js';
import { withoutRouteCubes } from '../model/without-routes.js';
import { failure, GeneratorError, Report, type Problem } from '../problems.js';
import { MODEL_FILE } from '../project/sources.js';
import { Jinja, type Template } from './jinja.js';
import { parseYaml, refuseDeepRun } from './parse-yaml.js';
import { JINJA_MARKER } from './print-yaml.js';

const SCRIPT_FILE = /\.[cm]?js$/i;
const MODEL_CALL = /(?<![\w.])(?:cube|view|asyncModule)\s*\(/;

const JAVASCRIPT =
  'This is a JavaScript model: a program that only Cube can run, so it is left out. ' +
  'For classes that query it, read the running model with --meta.';

const isJinja = ({ path, text }: Template): boolean => /\.jinja$/i.test(path) || JINJA_MARKER.test(text);

function readFiles(found: readonly FoundFile[], report: Report): { files: Template[]; scripts: Problem[] } {
  const [files, scripts]: [Template[], Problem[]] = [[], []];
  for (const { path, root, isNamed } of found) {
    try {
      if (SCRIPT_FILE.test(path)) {
        const line =
          readText(path)
            .split('\n')
            .findIndex((one) => MODEL_CALL.test(one)) + 1;
        if (line > 0) scripts.push({ message: JAVASCRIPT, place: { file: path, line } });
      } else if (/\.json$/i.test(path) && isNamed) {
        report.error("This is JSON. If it is Cube's /v1/meta, give it to --meta.", { file: path });
      } else if (MODEL_FILE.test(path) || isNamed) {
        files.push({ path, name: relative(root, path).replaceAll(sep, '/'), text: readText(path) });
      }
    } catch (error) {
      report.absorb(error);
    }
  }
  return { files, scripts };
}

/** Reads and checks the YAML and Jinja files of a Cube model. Throws a `GeneratorError` with every mistake found. */
export function readModel(paths: readonly string[]): Model {
  const report = new Report();
  const { files, scripts } = readFiles(findFiles(paths, report), report);
  let isWhole = !report.hasErrors;
  const includers = files.filter(({ text }) => /\{%[-+]?\s*include\b/.test(text));
  const isIncluded = ({ name }: Template): boolean => includers.some(({ text }) => text.includes(name));
  const jinja = new Jinja(files.filter(isJinja), report);
  const documents: ModelDocument[] = [];
  for (const file of files) {
    try {
      refuseDeepRun(file.text, file.path);
      const text = isJinja(file) ? jinja.render(file) : file.text;
      // A fragment that others include is no model by itself.
      if (isIncluded(file) && !/^(?:cubes|views):/m.test(text)) continue;
      const place = { file: file.path, rendered: isJinja(file) || undefined };
      documents.push(readDocument(parseYaml(text, place, report), place, report));
    } catch (error) {
      isWhole = report.absorb(error) ?? false;
    }
  }
  const model = mergeDocuments(documents);
  checkModel(model, isWhole ? 'error' : 'ignore', report);
  const isEmpty = model.cubes.length + model.views.length === 0;
  // What is wrong or missing may well be in the JavaScript.
  if (report.hasErrors || isEmpty) report.absorb(new GeneratorError(scripts));
  report.throwErrors();
  if (isEmpty) throw failure(`Found no cube or view in ${paths.join(', ')}. Model files end in .yml, .yaml or .jinja.`);
  return { ...model, cubes: withoutRouteCubes(model.cubes), warnings: [...scripts, ...report.warnings] };
}
