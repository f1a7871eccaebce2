export { CubeormError, type ErrorCode } from './sql/errors.js';
export { sql, type Sql } from './sql/fragment.js';
export { loadQueries } from './sql/query-files.js';

export { Entity, Field, Id } from './schema/table-decorators.js';
export { BelongsTo, HasMany, HasOne, ManyToMany } from './schema/relation-decorators.js';
export { Cube, Dimension, Measure, Segment, View } from './schema/cube-decorators.js';
export { arrayType, customType, domainType, enumType } from './schema/custom-types.js';
export type { ColumnType } from './schema/codec.js';
export type { Geometry } from './schema/geojson.js';
export type { EntityClass, Insert, Row } from './schema/row.js';
export type { DateString, Decimal, Generated, Related } from './schema/tags.js';

export { decodeRow } from './query/decode-row.js';
export { from } from './query/query.js';
export { and, count, every, exists, none, not, or, some, typed } from './query/functions.js';
export type { Query } from './query/query-types.js';
export type { Condition, Expression, Refs } from './query/expression-types.js';

export { DatabaseError } from './connection/database-error.js';
export type { QueryEvent } from './connection/tracing.js';

export { Repo, type RepoOptions } from './repo/repo.js';
export { rowsOf } from './repo/reading.js';
export { changeset, ChangesetError } from './repo/changeset.js';
export type { Changeset } from './repo/changeset-types.js';
export type { Page } from './repo/page.js';

export { CubeRepo, type CubeRepoOptions } from './cube/cube-repo.js';
