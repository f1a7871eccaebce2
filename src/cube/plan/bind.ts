import { readerByTypes } from '../../connection/reader-by-types.js';
import type { ResultColumn } from '../../connection/statement.js';
import type { RowReader } from '../../query/results/row-reader.js';
import { node, type NodeOf } from '../../query/tree/nodes.js';
import { RecentCache } from '../../ground/recent-cache.js';
import { Shape } from '../../query/tree/shape.js';
import type { QueryState } from '../../query/tree/state.js';
import { columnType } from '../../schema/codecs/column-types.js';
import { HOLE, type Draft, type Hole } from './draft.js';
import { isLiteralPattern } from './filters.js';
import { cubeReader } from '../run/read-rows.js';
import { cubeSelect, type CubeSelect } from './planner.js';

/** What is made once for a shape. */
export interface CubePlan extends Omit<CubeSelect, 'text' | 'draft'>, Pick<Draft, 'pushedDown' | 'hasFragment'> {
  /** The text around the values. */
  readonly strings: readonly string[];
  readonly holes: readonly { readonly position: number; readonly write: Hole['write'] }[];
  readonly readerFor: (columns: readonly ResultColumn[]) => RowReader;
}

export interface BoundSelect {
  readonly plan: CubePlan;
  /** The statement up to, and without, its LIMIT, with its values inlined. */
  readonly text: string;
  readonly values: readonly NodeOf<'value'>[];
}

/** What about a value changes the SQL around it. */
function formOf({ type, text, items }: NodeOf<'value'>): string {
  return `${type?.family}${items ? items.length === 0 : type?.family === 'text' && isLiteralPattern(text!)}`;
}

function makePlan({ text, draft, ...columns }: CubeSelect, shape: Shape): CubePlan {
  const pieces = text.split(HOLE);
  const holes = pieces.filter((_, at) => at % 2 === 1).map((index) => draft.holes[Number(index)]!);
  return {
    ...columns,
    readerFor: readerByTypes((described) => cubeReader(columns, described)),
    pushedDown: draft.pushedDown,
    hasFragment: draft.hasFragment,
    strings: pieces.filter((_, at) => at % 2 === 0),
    holes: holes.map(({ value, write }) => ({ position: shape.positionOf(value), write })),
  };
}

const plans = new RecentCache<CubePlan>();

export function bindSelect(state: QueryState, userName: string | undefined, trustJoinHints: boolean): BoundSelect {
  const shape = new Shape(true).addQuery(state).add(`${trustJoinHints}`);
  const user = userName === undefined ? undefined : node({ kind: 'value', text: userName }, columnType('text'));
  if (user) shape.addNode(user);
  const { values } = shape;
  for (const value of values) shape.add(formOf(value));
  const plan = plans.get(shape.key, () => makePlan(cubeSelect(state, user, trustJoinHints), shape));
  let text = plan.strings[0]!;
  plan.holes.forEach(({ position, write }, at) => (text += write(values[position]!) + plan.strings[at + 1]!));
  return { plan, text, values };
}
