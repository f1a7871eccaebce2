import { resolve } from 'node:path';
import { compileModel } from '../../../src/testing/cube/compiler.js';
import type { CubeServer } from '../../../src/testing/cube/serve-model.js';
import { deliver } from '../deliver.js';
import { counted, type Terminal } from '../terminal.js';
import { loadEntities, type LoadedEntities } from '../../shared/load/load-entities.js';
import { problemsOf, showProblem } from '../../shared/problems.js';
import type { Config } from '../../shared/project/config.js';
import { areGenerated, hasYaml, missingModel } from '../../shared/project/from-yaml.js';
import { CLASS_FILE, filesIn, MODEL_FILE } from '../../shared/project/sources.js';
import { generateCubes } from '../../to-cubes/generate-cubes.js';
import { warningOfTwins } from '../../to-cubes/twins.js';
import { generateEntities } from '../../to-entities/generate-entities.js';
import { readModel } from '../../shared/yaml/read-model.js';
import { EMPTY_MODEL } from './servers.js';
import { WatchedFiles } from './watched-files.js';

/** Keeps the YAML in step with the classes, or the classes with the YAML, and the endpoint with both. */
export class ModelFollower {
  readonly classFiles: WatchedFiles;
  readonly yamlFiles: WatchedFiles;

  constructor(
    private readonly project: Config,
    private readonly cube: CubeServer,
    private readonly terminal: Terminal,
  ) {
    this.classFiles = new WatchedFiles(project.entities, CLASS_FILE);
    this.yamlFiles = new WatchedFiles([project.cubes], MODEL_FILE);
  }

  /** Gives the entities, unless there are none or they are themselves generated. */
  async readClasses(): Promise<LoadedEntities | undefined> {
    const { entities, cubes } = this.project;
    if (filesIn(entities, CLASS_FILE).length === 0 || this.#isFromYaml()) return undefined;
    this.classFiles.include([resolve('tsconfig.json')]);
    const loaded = await loadEntities(entities).catch((error: unknown) => {
      this.classFiles.include(problemsOf(error).flatMap(({ place }) => place?.file ?? []));
      throw error;
    });
    this.classFiles.include(loaded.files);
    const hasCubes = loaded.models.some(({ cube }) => cube);
    if (hasCubes) await deliver(warningOfTwins(generateCubes(loaded), cubes), { out: cubes }, this.terminal);
    else this.terminal.out('No class has @Cube(), so no YAML was written.\n');
    return loaded;
  }

  async reload(): Promise<void> {
    const { entities, cubes } = this.project;
    const hasModel = hasYaml(this.project);
    if (this.#isFromYaml()) {
      if (hasModel) await deliver(generateEntities(readModel([cubes])), { out: entities[0] }, this.terminal);
      else {
        const { message, fix } = missingModel(this.project);
        this.terminal.err(`${showProblem({ message: `${message} ${fix}` }, 'warning')}\n`);
      }
    }
    const model = hasModel ? await compileModel(cubes) : EMPTY_MODEL;
    this.cube.replaceModel(model);
    this.terminal.out(`Serving ${counted(model.cubes.length, 'cube')}.\n`);
  }

  #isFromYaml(): boolean {
    return areGenerated(filesIn(this.project.entities, CLASS_FILE));
  }
}
