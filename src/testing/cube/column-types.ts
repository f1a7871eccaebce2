/** The types that Cube's SQL API gives a result column, with their OIDs. */
export const TYPE_OIDS = {
  bool: 16,
  int8: 20,
  int4: 23,
  text: 25,
  float8: 701,
  date: 1082,
  timestamp: 1114,
  interval: 1186,
  numeric: 1700,
} as const;

export type ColumnType = keyof typeof TYPE_OIDS;

export const isInteger = (type: ColumnType): boolean => type === 'int8' || type === 'int4';
export const isNumber = (type: ColumnType): boolean => isInteger(type) || type === 'float8' || type === 'numeric';
export const isTime = (type: ColumnType): boolean => type === 'timestamp' || type === 'date';
