import { count } from '../../../../src/index.js';
import { isNumeric, isTemporal, type ColumnType } from '../../../../src/schema/codecs/codec.js';
import { cubeModelOf, isKey } from '../../../../src/schema/cube/cube-model.js';
import { hopsOf, isToMany, type EntityModel, type Member, type RowMember } from '../../../../src/schema/model/model.js';
import type { Dice } from './dice.js';
import { call, list, literal, walk, type Phrase } from './phrase.js';
import { randomFilter, type Reached } from './random-filter.js';
import { selecting, type AnyQuery, type Source } from './source.js';

export interface Column extends Phrase {
  /** That of the member that it is, or is computed from. */
  readonly type?: ColumnType;
}

export interface RandomQuery {
  readonly entity: EntityModel;
  readonly query: AnyQuery;
  readonly columns: readonly Column[];
  /** As a person would write it, without the values from the data. */
  readonly code: string;
}

const COUNT: Column = { code: 'count()', build: () => count() };

/** The members of an entity, and of those on a walk of up to three relations from it. */
function membersOnWalk(root: EntityModel, isGrouped: boolean, source: Source, dice: Dice): Reached<Member>[][] {
  const stops = [{ entity: root, properties: [] as string[] }];
  while (stops.length < 4 && dice.chance(0.6)) {
    const { entity, properties } = dice.chance(0.7) ? stops.at(-1)! : stops[0]!;
    const relations = [...entity.relations.values()].filter(
      (relation) =>
        (isGrouped || !isToMany(relation)) &&
        cubeModelOf(entity).joins.has(hopsOf(relation)[0]!) &&
        relation.target.cube &&
        source.membersOf(relation.target).length > 0 &&
        // Cube cannot reach one cube twice, but a role is a cube of its own.
        (!stops.some((stop) => stop.entity === relation.target) ||
          cubeModelOf(entity).joins.get(hopsOf(relation)[0]!)!.isRole),
    );
    if (relations.length === 0) break;
    const { target, property } = dice.pick(relations);
    stops.push({ entity: target, properties: [...properties, property] });
  }
  return stops.map(({ entity, properties }) =>
    source.membersOf(entity).map((member) => ({ entity, member, phrase: walk([...properties, member.property]) })),
  );
}

const isRowMember = (one: Reached<Member>): one is Reached<RowMember> =>
  one.member.kind === 'field' || one.member.kind === 'dimension';

function randomKey({ member: { type }, phrase }: Reached<RowMember>, dice: Dice): Column {
  if (!isTemporal(type) || dice.chance(0.15)) return { ...phrase, type };
  return { ...call(phrase, 'trunc', literal(dice.pick(['day', 'week', 'month', 'quarter', 'year']))), type };
}

function randomAggregate({ entity, member, phrase }: Reached<Member>, dice: Dice): Column {
  if (member.kind === 'segment') return COUNT;
  const { type } = member;
  const isQuantity = isNumeric(type) && !(member.kind === 'field' && isKey(entity, member));
  if (member.kind !== 'measure' && !isQuantity) return call(phrase, dice.pick(['count', 'countDistinct']));
  const aggregate = member.kind === 'measure' ? phrase : call(phrase, dice.pick(['sum', 'avg', 'min', 'max']));
  // Arithmetic has Cube push the query down.
  return { ...(isQuantity && dice.chance(0.15) ? call(aggregate, 'times', literal(2)) : aggregate), type };
}

function randomOrdering(key: Phrase, dice: Dice): Phrase {
  const [direction, nulls] = [dice.pick(['asc', 'desc'] as const), dice.pick(['first', 'last'])];
  if (dice.chance(0.8)) return call(key, direction);
  return call(key, direction, { code: `{ nulls: '${nulls}' }`, build: () => ({ nulls }) });
}

const distinct = <T>(items: readonly T[], keyOf: (item: T) => string): T[] => [
  ...new Map(items.map((item) => [keyOf(item), item])).values(),
];

/** A query with a limit, in an order where only equal rows tie. */
export async function randomQuery(entity: EntityModel, source: Source, dice: Dice): Promise<RandomQuery> {
  const isGrouped =
    dice.chance(0.8) || !source.membersOf(entity).some(({ kind }) => kind === 'field' || kind === 'dimension');
  const stops = membersOnWalk(entity, isGrouped, source, dice);
  // Each table has the same chance, however many members it has.
  const draw = <M extends Reached<Member>>(times: number, wanted: (one: Reached<Member>) => one is M): M[] => {
    const tables = stops.map((members) => members.filter(wanted)).filter((members) => members.length > 0);
    const drawn = tables.length > 0 ? Array.from({ length: times }, () => dice.pick(dice.pick(tables))) : [];
    return distinct(drawn, ({ phrase }) => phrase.code);
  };
  const ofKind =
    (kind: Member['kind']) =>
    (one: Reached<Member>): one is Reached<Member> =>
      one.member.kind === kind;

  const keys = draw(dice.pick(isGrouped ? [0, 1, 1, 2] : [2, 3]), isRowMember).map((one) => randomKey(one, dice));
  const aggregated = isGrouped
    ? [...draw(dice.pick([0, 1]), ofKind('measure')), ...draw(dice.pick([0, 1, 1]), isRowMember)]
    : [];
  const aggregates = aggregated.map((one) => randomAggregate(one, dice));
  if (isGrouped && (aggregates.length === 0 || dice.chance(0.4))) aggregates.push(COUNT);
  const columns = [...keys, ...aggregates];

  let query = selecting(entity, columns);
  let code = `from(${entity.name}).select((r) => ${list(columns).code})`;
  const add = (clause: 'where' | 'having' | 'orderBy', phrase: Phrase): void => {
    query = query[clause](phrase.build as never);
    code += `.${clause}((r) => ${phrase.code})`;
  };
  const filters: Phrase[] = [];
  for (const one of draw(dice.pick([0, 0, 1, 1, 2]), isRowMember)) filters.push(await randomFilter(one, source, dice));
  if (filters.length === 2 && dice.chance(0.4)) add('where', call(filters[0]!, 'or', filters[1]!));
  else for (const filter of filters) add('where', filter);
  for (const { phrase } of draw(dice.chance(0.25) ? 1 : 0, ofKind('segment'))) add('where', phrase);
  // Of the aggregates only a count is tested or ordered by: the last digits of a float could move a row.
  const isCounted = aggregates.includes(COUNT) && keys.length > 0;
  if (isCounted && dice.chance(0.2)) add('having', call(COUNT, 'gt', literal(1)));
  const order = [
    ...(isCounted && dice.chance(0.4) ? [call(COUNT, 'desc')] : []),
    ...keys.map((key) => randomOrdering(key, dice)),
  ];
  if (order.length > 0) add('orderBy', list(order));
  const limit = dice.pick([5, 50, 50]);
  return { entity, query: query.limit(limit), columns, code: `${code}.limit(${limit})` };
}
