// Tags exist only in types. They tell the builder what a decorator knows at run time.
declare const generated: unique symbol;
declare const format: unique symbol;
declare const measure: unique symbol;
declare const segment: unique symbol;

// Interfaces, since a compiler that writes an inferred type into a declaration file cannot name these symbols.
export interface GeneratedTag<T> {
  readonly [generated]?: T;
}

export interface FormatTag<Format> {
  readonly [format]?: Format;
}

/** A field that the database can fill in, and so is optional on insert. */
export type Generated<T> = T extends null ? null : T & GeneratedTag<T>;

/** The type of a relation. It keeps files that import each other loadable under `emitDecoratorMetadata`. */
export type Related<T> = T;

/** A `numeric` value, such as `'19.90'`. Any string fits; the tag lets the builder offer `sum` and `avg`. */
export type Decimal = string & FormatTag<'numeric'>;

/** A `date` value, such as `'2025-01-31'`. Any string fits; the tag lets the builder offer `trunc`. */
export type DateString = string & FormatTag<'date'>;

/** Any string but a `Decimal` or a `DateString`. */
export type PlainText = string & FormatTag<'text'>;

export interface MeasureTag<T> {
  readonly [measure]: T;
}

export interface SegmentTag {
  readonly [segment]: true;
}

export type IsGenerated<V> = typeof generated extends keyof NonNullable<V> ? true : false;

export type Untagged<V> = V extends unknown
  ? typeof generated extends keyof V
    ? Exclude<V[typeof generated], undefined>
    : V
  : never;

export type FormatOf<V> = typeof format extends keyof V ? NonNullable<V[typeof format]> : 'text';
