/** How a value is spelled in Cube's YAML. One table of shapes drives reading, checking and writing. */
export type Shape =
  | 'text' // Plain text, which Cube reads as a template all the same.
  | 'label' // Text that Cube puts between quotes in its SQL as it is.
  | 'template' // Text with references, such as SQL.
  | 'value' // A template, a number or a boolean.
  | 'code' // A string that is carried as it is, such as a reference without braces.
  | 'literal' // Code, a number or a boolean.
  | 'name'
  | 'flag'
  | 'number'
  | 'meta'
  | WordShape
  | ListShape
  | BlockShape
  | { readonly kind: 'either'; readonly scalar: Shape; readonly other: ListShape | BlockShape };

export interface WordShape {
  readonly kind: 'word';
  readonly words: readonly string[];
  readonly synonyms: Readonly<Record<string, string>>;
}

export interface ListShape {
  readonly kind: 'list';
  /** A function, so that a shape can hold itself. */
  readonly item: () => Shape;
}

export interface BlockShape {
  readonly kind: 'block';
  /** What errors call it. */
  readonly noun: string;
  /** By camelCase key, in the order in which they are written. */
  readonly keys: ReadonlyMap<string, Shape>;
  readonly required: readonly string[];
}

export function word(words: string, synonyms: Record<string, string> = {}): WordShape {
  return { kind: 'word', words: words.split(' '), synonyms };
}

export function list(item: Shape | (() => Shape)): ListShape {
  return { kind: 'list', item: typeof item === 'function' ? item : () => item };
}

export function either(scalar: Shape, other: ListShape | BlockShape): Shape {
  return { kind: 'either', scalar, other };
}

/** `Options` is the decorator's type for the block, so that the two cannot drift apart. */
export function block<Options>(
  noun: string,
  keys: Record<Exclude<keyof Options, 'extra'>, Shape>,
  required: readonly (keyof Options & string)[] = [],
): BlockShape {
  return { kind: 'block', noun, keys: new Map(Object.entries(keys)), required };
}

/** The one of two shapes that a value has. */
export function shapeFor(shape: Shape, value: unknown): Exclude<Shape, { kind: 'either' }> {
  if (typeof shape === 'string' || shape.kind !== 'either') return shape;
  return typeof value === 'object' ? shape.other : shapeFor(shape.scalar, value);
}
