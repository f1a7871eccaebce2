import { compileModel, type CompiledModel } from '../../../src/testing/cube/compiler.js';
import type { CubeRequest } from '../../../src/testing/cube/request.js';

/** What Cube's own compiler makes of a model. */
export interface CubeFacts {
  readonly metadata: Record<string, unknown>;
  /** The SQL of a query for each member. Where the planner cannot write one, the start of its error. */
  readonly sql: Record<string, string>;
}

function sqlOf(model: CompiledModel, request: CubeRequest): string {
  try {
    const { text, values } = model.toSql(request);
    return `${text} ${JSON.stringify(values)}`;
  } catch (error) {
    return `refused: ${(error as Error).message.split('\n')[0]}`;
  }
}

export async function cubeFacts(folder: string): Promise<CubeFacts> {
  const model = await compileModel(folder);
  const cubes = model.cubes as readonly (CompiledModel['cubes'][number] & { connectedComponent?: number })[];
  // Cube numbers the groups of joined cubes in the order of the files, so a group is given by its members.
  const groupOf = (id?: number): string[] =>
    cubes.flatMap((cube) => (id !== undefined && cube.connectedComponent === id ? cube.name : [])).sort();
  const sql: Record<string, string> = {};
  for (const { measures, dimensions, segments } of cubes) {
    for (const { name } of measures) sql[name] = sqlOf(model, { measures: [name] });
    for (const { name } of dimensions) sql[name] = sqlOf(model, { dimensions: [name] });
    const [first] = dimensions;
    const shown = first ? { dimensions: [first.name] } : { measures: measures.slice(0, 1).map(({ name }) => name) };
    for (const { name } of segments) sql[name] = sqlOf(model, { ...shown, segments: [name] });
  }
  const described = cubes.map((cube) => [cube.name, { ...cube, connectedComponent: groupOf(cube.connectedComponent) }]);
  return { metadata: JSON.parse(JSON.stringify(Object.fromEntries(described))) as CubeFacts['metadata'], sql };
}
