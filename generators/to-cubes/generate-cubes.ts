import { fileNamer, type Output } from '../shared/files/output.js';
import { problemInClass, type LoadedEntities } from '../shared/load/load-entities.js';
import { checkModel } from '../shared/model/check-model.js';
import { byName, mergeDocuments, type ModelDocument } from '../shared/model/definition.js';
import { ModelIndex } from '../shared/model/model-index.js';
import { readDocument } from '../shared/model/read-document.js';
import { splitViews } from '../shared/model/view-members.js';
import { writeDocument } from '../shared/model/write-document.js';
import { failure, GeneratorError, Report } from '../shared/problems.js';
import { printYaml } from '../shared/yaml/print-yaml.js';
import { checkCubeNames, checkHasSource, checkViewClass, reportExposedSecrets, reportSecrets } from './check-drafts.js';
import { reportOtherSource } from './check-table.js';
import { draftOf, type Draft } from './class-definition.js';
import { finishDrafts } from './finish-drafts.js';
import { withRouteCubes } from './route-cubes.js';
import { addHiddenMembers } from './hidden-members.js';

const isView = ({ cube }: Draft): boolean => cube.entity.cube?.kind === 'view';

function draftsOf({ models, sources }: LoadedEntities, report: Report): Draft[] {
  const drafts = models.flatMap((entity) => {
    try {
      return entity.cube ? draftOf(entity, sources) : [];
    } catch (error) {
      report.absorb(
        error instanceof GeneratorError ? error : new GeneratorError([problemInClass(sources, entity.class, error)]),
      );
      return [];
    }
  });
  return drafts.sort((a, b) => byName(a.definition, b.definition));
}

function documentOf(draft: Draft): ModelDocument {
  const { definition, roles, viewGroups } = draft;
  if (!isView(draft)) return { cubes: [definition, ...roles] };
  return { views: [definition], viewGroups: viewGroups.length > 0 ? viewGroups : undefined };
}

const indexOf = (documents: readonly ModelDocument[]): ModelIndex => new ModelIndex(mergeDocuments(documents));

/** One YAML file for each class with `@Cube` or `@View`. Throws a `GeneratorError` with every mistake found. */
export function generateCubes(loaded: LoadedEntities): Output {
  const { sources } = loaded;
  const report = new Report();
  const all = draftsOf(loaded, report);
  checkCubeNames(all, report);
  for (const draft of all) checkHasSource(draft, report);
  report.throwErrors();
  if (all.length === 0) throw failure('None of these classes is a cube. Add @Cube() to each that should be one.');
  addHiddenMembers(all, report);

  // Cube makes a split view itself, so its class has no file.
  const splits = splitViews(indexOf(all.map(documentOf)));
  const drafts = all.filter((draft) => !isView(draft) || !splits.has(draft.definition.name));
  const documents = drafts.map(documentOf);
  const index = indexOf(documents);
  finishDrafts(index, drafts, report);
  const written = withRouteCubes(drafts, documents, report).map((document) => writeDocument(document, report));
  report.throwErrors();

  // Types cannot check names, nor options that were cast. Reading the result back finds what Cube would.
  checkModel(mergeDocuments(written.map((data) => readDocument(data, undefined, report))), 'warn', report);
  reportExposedSecrets(index, drafts, report);
  for (const draft of all) {
    reportSecrets(draft, sources, report);
    reportOtherSource(draft, report);
    if (isView(draft)) checkViewClass(index, draft, splits.get(draft.definition.name), { sources, report });
  }
  report.throwErrors();

  const nameFile = fileNamer('.yml');
  const files = drafts.map(({ definition }, at) => ({
    name: nameFile(definition.name),
    text: printYaml(written[at]!),
  }));
  return { command: 'generate cubes', files, warnings: report.warnings };
}
