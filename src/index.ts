export { CubeormError, type ErrorCode } from './sql/errors.js';
export { sql, type Sql } from './sql/fragment.js';

export { Entity, Field, Id } from './schema/table-decorators.js';
export { BelongsTo, HasMany, HasOne, ManyToMany } from './schema/relation-decorators.js';
export { Cube, Dimension, Measure, Segment, View } from './schema/cube-decorators.js';
export { arrayType, customType, enumType } from './schema/custom-types.js';
export type { ColumnType } from './schema/codec.js';
export type { EntityClass, Insert, Row } from './schema/row.js';
export type { DateString, Decimal, Generated, Related } from './schema/tags.js';
