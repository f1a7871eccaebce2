import type * as Blocks from '../../../src/schema/decorators/cube-blocks.js';
import type { DimensionDefinition, MeasureDefinition, SegmentDefinition } from './definition.js';
import { block, either, list, word, type BlockShape } from './shape.js';

export type ItemOf<List> = NonNullable<List> extends readonly (infer Item)[] ? Item : never;

export const SQL_BLOCK = block<Blocks.SqlBlock>('block', { sql: 'template' }, ['sql']);
export const REFERENCES = either('code', list('code'));
export const DESCRIBED = { title: 'text', description: 'text', public: 'flag' } as const;
export const FORMAT = either(
  'text',
  block<Blocks.LinkFormat>('format', { type: word('link'), label: 'text' }, ['label']),
);

export const FILTER: BlockShape = block<Blocks.Filter>('filter', {
  member: 'code',
  operator: word(
    'equals notEquals in notIn contains notContains startsWith notStartsWith endsWith notEndsWith gt gte lt lte set ' +
      'notSet inDateRange notInDateRange onTheDate beforeDate beforeOrOnDate afterDate afterOrOnDate measureFilter',
  ),
  values: either('code', list('value')),
  unless: REFERENCES,
  and: list(() => FILTER),
  or: list(() => FILTER),
});

const BRANCH = block<Blocks.CaseBranch>('branch', {
  value: 'text',
  sql: 'template',
  label: either('label', SQL_BLOCK),
});
const WHEN: BlockShape = { ...BRANCH, required: ['sql'] };
const CASE = block<Blocks.Case>('case', { switch: 'code', when: list(WHEN), else: BRANCH }, ['when']);
const MASK = either('literal', SQL_BLOCK);
const DIRECTION = word('asc desc');

const TIME_SHIFT = block<Blocks.TimeShift>('time shift', {
  name: 'name',
  timeDimension: 'code',
  interval: 'text',
  type: word('next prior'),
  sql: 'template',
});

const STAGE_FILTER = block<Blocks.StageFilter>('filter', {
  mode: word('relative fixed'),
  include: list(FILTER),
  exclude: REFERENCES,
  keepOnly: REFERENCES,
});

const STAGED = {
  multiStage: 'flag',
  addGroupBy: REFERENCES,
  filter: STAGE_FILTER,
  timeShift: list(TIME_SHIFT),
} as const;

const GRANULARITY = block<Blocks.Granularity>(
  'granularity',
  { name: 'name', title: 'text', interval: 'text', offset: 'text', origin: 'text', sql: 'template' },
  ['name'],
);

const LINK = block<Blocks.Link>(
  'link',
  {
    name: 'name',
    label: 'text',
    url: 'code',
    dashboard: 'text',
    icon: 'text',
    target: word('blank self'),
    primary: 'flag',
    params: list(block<ItemOf<Blocks.Link['params']>>('parameter', { key: 'text', value: 'code' }, ['key', 'value'])),
  },
  ['name', 'label'],
);

export const DIMENSION = block<DimensionDefinition>(
  'dimension',
  {
    name: 'name',
    sql: 'template',
    type: word('string number boolean time geo switch'),
    primaryKey: 'flag',
    ...DESCRIBED,
    case: CASE,
    latitude: SQL_BLOCK,
    longitude: SQL_BLOCK,
    values: list('text'),
    subQuery: 'flag',
    propagateFiltersToSubQuery: 'flag',
    ...STAGED,
    format: FORMAT,
    currency: 'text',
    order: DIRECTION,
    key: 'code',
    mask: MASK,
    granularities: list(GRANULARITY),
    links: list(LINK),
    meta: 'meta',
  },
  ['name', 'type'],
);

export const MEASURE = block<MeasureDefinition>(
  'measure',
  {
    name: 'name',
    sql: 'template',
    type: word(
      'count count_distinct count_distinct_approx sum avg min max number string time boolean rank number_agg ' +
        'running_total',
    ),
    ...DESCRIBED,
    filters: list(SQL_BLOCK),
    rollingWindow: block<Blocks.RollingWindow>('rolling window', {
      type: word('fixed to_date year_to_date quarter_to_date month_to_date'),
      granularity: 'text',
      trailing: 'text',
      leading: 'text',
      offset: word('start end'),
    }),
    case: CASE,
    ...STAGED,
    groupBy: REFERENCES,
    reduceBy: REFERENCES,
    grain: block<Blocks.Grain>('grain', { include: REFERENCES, exclude: REFERENCES, keepOnly: REFERENCES }),
    orderBy: list(
      block<ItemOf<MeasureDefinition['orderBy']>>('ordering', { sql: 'template', dir: DIRECTION }, ['sql']),
    ),
    format: 'text',
    currency: 'text',
    mask: MASK,
    drillMembers: REFERENCES,
    drillFilters: list(SQL_BLOCK),
    meta: 'meta',
  },
  ['name', 'type'],
);

export const SEGMENT = block<SegmentDefinition>(
  'segment',
  { name: 'name', sql: 'template', ...DESCRIBED, meta: 'meta' },
  ['name', 'sql'],
);
