import type * as Blocks from '../../../src/schema/decorators/cube-blocks.js';
import type { CubeOptions, ViewOptions } from '../../../src/schema/decorators/cube-options.js';
import { RELATIONSHIPS, type Definition, type JoinDefinition, type ModelDocument } from './definition.js';
import { DESCRIBED, DIMENSION, FILTER, FORMAT, MEASURE, REFERENCES, SEGMENT, SQL_BLOCK } from './member-shapes.js';
import type { ItemOf } from './member-shapes.js';
import { block, either, list, word, type BlockShape } from './shape.js';

const NAMES = either(word('*'), list('text'));

const JOIN = block<JoinDefinition>(
  'join',
  { name: 'name', sql: 'template', relationship: word('many_to_one one_to_many one_to_one', RELATIONSHIPS) },
  ['name', 'sql', 'relationship'],
);

const REFRESH_KEY = block<Blocks.RefreshKey>('refresh key', {
  every: 'text',
  sql: 'template',
  timezone: 'text',
  immutable: 'flag',
  incremental: 'flag',
  updateWindow: 'text',
});

const INDEX = block<ItemOf<Blocks.PreAggregation['indexes']>>(
  'index',
  { name: 'name', type: word('regular aggregate'), columns: REFERENCES, sql: 'template' },
  ['name'],
);

const TIME_DIMENSION = block<ItemOf<Blocks.PreAggregation['timeDimensions']>>(
  'time dimension',
  { dimension: 'code', granularity: 'text' },
  ['dimension', 'granularity'],
);

const COLUMN_TYPE = block<ItemOf<Blocks.PreAggregation['outputColumnTypes']>>(
  'column type',
  { member: 'code', type: 'text' },
  ['member', 'type'],
);

const PRE_AGGREGATION = block<Blocks.PreAggregation>(
  'pre-aggregation',
  {
    name: 'name',
    type: word('rollup original_sql rollup_join rollup_lambda auto_rollup'),
    sqlAlias: 'text',
    rollups: REFERENCES,
    measures: REFERENCES,
    dimensions: REFERENCES,
    segments: REFERENCES,
    timeDimension: 'code',
    granularity: 'text',
    timeDimensions: list(TIME_DIMENSION),
    partitionGranularity: word('hour day week month quarter year'),
    refreshKey: REFRESH_KEY,
    scheduledRefresh: 'flag',
    external: 'flag',
    buildRangeStart: SQL_BLOCK,
    buildRangeEnd: SQL_BLOCK,
    indexes: list(INDEX),
    allowNonStrictDateRangeMatch: 'flag',
    useOriginalSqlPreAggregations: 'flag',
    unionWithSourceData: 'flag',
    uniqueKeyColumns: list('text'),
    readOnly: 'flag',
    streamOffset: word('earliest latest'),
    outputColumnTypes: list(COLUMN_TYPE),
    maxPreAggregations: 'number',
  },
  ['name'],
);

const SELECTION = block<Blocks.MemberSelection>('member rule', { includes: NAMES, excludes: NAMES });

const POLICY = block<Blocks.AccessPolicy>('policy', {
  group: 'text',
  groups: list('text'),
  conditions: list(block<ItemOf<Blocks.AccessPolicy['conditions']>>('condition', { if: 'literal' }, ['if'])),
  memberLevel: SELECTION,
  memberMasking: SELECTION,
  rowLevel: block<NonNullable<Blocks.AccessPolicy['rowLevel']>>('row rule', {
    allowAll: 'flag',
    filters: list(FILTER),
  }),
});

const HIERARCHY = block<Blocks.Hierarchy>(
  'hierarchy',
  { name: 'name', title: 'text', public: 'flag', levels: REFERENCES },
  ['name'],
);

const INCLUDED = block<Blocks.IncludedMember>(
  'included member',
  { name: 'name', alias: 'name', title: 'text', description: 'text', format: FORMAT, meta: 'meta' },
  ['name'],
);

const VIEW_CUBE = block<Blocks.ViewCube>(
  'included cube',
  {
    joinPath: 'code',
    alias: 'name',
    prefix: 'flag',
    split: 'flag',
    includes: either(word('*'), list(either('text', INCLUDED))),
    excludes: list('text'),
  },
  ['joinPath', 'includes'],
);

const FOLDER: BlockShape = block<Blocks.Folder>('folder', {
  name: 'text',
  joinPath: 'code',
  includes: either(
    word('*'),
    list(() => either('text', FOLDER)),
  ),
});

// Cube takes the text of a view group as it is, not as a template.
const VIEW_GROUP: BlockShape = block<Blocks.ViewGroup>(
  'view group',
  {
    name: 'code',
    title: 'code',
    description: 'code',
    includes: list(() => either('code', VIEW_GROUP)),
    views: list('code'),
  },
  ['name'],
);

const SETTINGS = {
  sqlAlias: 'text',
  dataSource: 'text',
  ...DESCRIBED,
  rewriteQueries: 'flag',
  refreshKey: REFRESH_KEY,
  meta: 'meta',
} as const;

const CONTENTS = {
  joins: list(JOIN),
  dimensions: list(DIMENSION),
  measures: list(MEASURE),
  segments: list(SEGMENT),
  hierarchies: list(HIERARCHY),
  preAggregations: list(PRE_AGGREGATION),
  accessPolicy: list(POLICY),
};

const CUBE = block<Omit<Definition, Exclude<keyof ViewOptions, keyof CubeOptions>>>(
  'cube',
  { name: 'name', extends: 'name', sqlTable: 'template', sql: 'template', calendar: 'flag', ...SETTINGS, ...CONTENTS },
  ['name'],
);

const VIEW = block<Omit<Definition, Exclude<keyof CubeOptions, keyof ViewOptions>>>(
  'view',
  {
    name: 'name',
    extends: 'name',
    ...SETTINGS,
    viewGroup: 'code',
    viewGroups: REFERENCES,
    cubes: list(VIEW_CUBE),
    folders: list(FOLDER),
    defaultFilters: list(FILTER),
    ...CONTENTS,
  },
  ['name'],
);

export const DOCUMENT = block<ModelDocument>('file', {
  cubes: list(CUBE),
  views: list(VIEW),
  viewGroups: list(VIEW_GROUP),
});
