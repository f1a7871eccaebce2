import { Pool } from '../../../src/connection/pool.js';
import { cubeModelOf, type CubeModel } from '../../../src/schema/cube/cube-model.js';
import { CUBE } from '../../../src/cube/wire/errors.js';
import { placeOfClass, type LoadedEntities } from '../../shared/load/load-entities.js';
import { areGenerated } from '../../shared/project/from-yaml.js';
import type { Finding } from './finding.js';

const MEMBERS = "SELECT table_name, column_name FROM information_schema.columns WHERE table_schema = 'public'";

/** The members that Cube shows to this login, by cube. */
async function servedMembers(url: string): Promise<Map<string, Set<string>>> {
  const pool = new Pool({ url }, CUBE);
  const session = await pool.checkOut();
  try {
    const served = new Map<string, Set<string>>();
    for (const [cube, member] of (await session.command(MEMBERS)).rows as [string, string][]) {
      served.set(cube, (served.get(cube) ?? new Set<string>()).add(member));
    }
    return served;
  } finally {
    session.release();
    await pool.close();
  }
}

/** The public members of a cube, each with the property that gives rise to it. */
function expectedMembers({ members, defaultMeasures }: CubeModel): { name: string; property?: string }[] {
  const declared = [...members].flatMap(([member, { name, public: isPublic }]) => {
    // The SQL API has no column for a point.
    const isGeo = member.kind === 'dimension' && member.dimensionType === 'geo';
    return isPublic && !isGeo ? { name, property: member.property } : [];
  });
  return [...declared, ...defaultMeasures.map(({ name, operand }) => ({ name, property: operand?.property }))];
}

/** Finds the cubes and members of the classes that the running Cube does not serve. */
export async function checkLiveCube(
  url: string,
  { models, sources, files }: LoadedEntities,
  folder: string,
): Promise<Finding[]> {
  const served = await servedMembers(url);
  const deploy = areGenerated(files) ? 'Deploy' : 'Run cubeorm generate cubes, and deploy';
  const fix = `${deploy} ${folder} to the Cube at CUBE_SQL_URL.`;
  return models.flatMap((entity) => {
    if (!entity.cube || entity.cube.options.public === false) return [];
    const cube = cubeModelOf(entity);
    const [expected, found] = [expectedMembers(cube), served.get(cube.name)];
    const lacks = (what: string, property?: string): Finding => {
      const place = placeOfClass(sources, entity.class, property);
      return { area: 'cube', message: `The live Cube has no ${what}, or hides it from this login.`, place, fix };
    };
    if (!found) return expected.length > 0 ? lacks(`${entity.cube.kind} ${cube.name}`) : [];
    const missing = expected.filter(({ name }) => !found.has(name));
    return missing.map(({ name, property }) => lacks(`member ${cube.name}.${name}`, property));
  });
}
