export { CubeormError, type ErrorCode, type Fault } from './ground/errors.js';
export { sql, type Sql } from './sql/fragment.js';
export { loadQueries } from './sql/query-files.js';

export { Entity, Field, Id } from './schema/decorators/table-decorators.js';
export { BelongsTo, HasMany, HasOne, ManyToMany } from './schema/decorators/relation-decorators.js';
export { Cube, Dimension, Measure, Segment, View } from './schema/decorators/cube-decorators.js';
export { arrayType, customType, domainType, enumType } from './schema/codecs/custom-types.js';
export type { ColumnType } from './schema/codecs/codec.js';
export type { Geometry } from './schema/codecs/geojson.js';
export type { EntityClass, Insert, Row } from './schema/row.js';
export type { DateString, Decimal, Generated, Related } from './schema/tags.js';

export { decodeRow } from './query/results/decode-row.js';
export { from } from './query/builder/query.js';
export { and, count, every, exists, none, not, or, some, typed } from './query/builder/functions.js';
export type { Query } from './query/builder/query-types.js';
export type { Condition, Expression, Refs } from './query/builder/expression-types.js';

export { DatabaseError } from './connection/database-error.js';
export type { QueryEvent } from './connection/options.js';

export { Repo, type RepoOptions } from './repo/repo.js';
export { rowsOf } from './repo/read/prepare-read.js';
export { changeset, ChangesetError } from './repo/changeset/changeset.js';
export type { Changeset } from './repo/changeset/changeset-types.js';
export type { Page } from './repo/read/page.js';

export { CubeRepo, type CubeRepoOptions } from './cube/cube-repo.js';
