import type { ColumnType } from './column-types.js';
import type { CubeMeta, MemberMeta } from './compiler-api.js';

/** A column of a cube or view, as the SQL API shows it. */
export interface Member {
  readonly cube: string;
  readonly name: string;
  /** `cube.name` */
  readonly path: string;
  readonly role: 'measure' | 'dimension' | 'segment' | 'virtual';
  readonly type: ColumnType;
  readonly aggregation?: string;
  readonly isRolling?: boolean;
  readonly description?: string;
}

export interface Table {
  readonly name: string;
  readonly description?: string;
  readonly members: readonly Member[];
}

export const USER_COLUMN = '__user';
export const JOIN_COLUMN = '__cubeJoinField';

const COUNTS = ['count', 'countDistinct', 'countDistinctApprox'];
const DIMENSION_TYPES: Record<string, ColumnType> = { number: 'float8', boolean: 'bool', time: 'timestamp' };
// A time measure is text.
const MEASURE_TYPES: Record<string, ColumnType> = { number: 'float8', boolean: 'bool' };

/** What is not public does not exist for SQL. */
export function publicTables(cubes: readonly CubeMeta[]): Table[] {
  return cubes
    .filter((cube) => cube.public)
    .map((cube) => ({ name: cube.name, description: cube.description, members: membersOf(cube) }));
}

function membersOf(cube: CubeMeta): Member[] {
  const visible = (role: Member['role'], members: readonly MemberMeta[]): Member[] =>
    members
      .filter((meta) => meta.public)
      .map((meta) => ({
        cube: cube.name,
        name: meta.name.slice(cube.name.length + 1),
        path: meta.name,
        role,
        type: typeOf(role, meta),
        aggregation: meta.aggType,
        isRolling: meta.cumulative,
        description: meta.description,
      }));
  const virtual = [USER_COLUMN, JOIN_COLUMN].map((name) => ({ name: `${cube.name}.${name}`, public: true }));
  return [
    ...visible('measure', cube.measures),
    ...visible('dimension', cube.dimensions),
    ...visible('segment', cube.segments),
    ...visible('virtual', virtual),
  ];
}

function typeOf(role: Member['role'], { type = '', aggType = '' }: MemberMeta): ColumnType {
  if (role === 'segment') return 'bool';
  if (role === 'measure') return COUNTS.includes(aggType) ? 'int8' : (MEASURE_TYPES[type] ?? 'text');
  return DIMENSION_TYPES[type] ?? 'text';
}
