import type * as Options from './cube-options.js';
import { declareMember, declareOnClass, type ClassMarker } from './declarations.js';
import type { MeasureRule, PropertyMarker, ValueRule } from './property-check.js';
import type { MeasureTag, PlainText, SegmentTag } from '../tags.js';

/** Makes a class a cube. An entity's cube is named after its table; any other needs `sqlTable` or `sql`. */
export function Cube(options?: Options.CubeOptions): ClassMarker;
export function Cube(name: string, options?: Options.CubeOptions): ClassMarker;
export function Cube(first?: string | Options.CubeOptions, second?: Options.CubeOptions): ClassMarker {
  const [name, options] = typeof first === 'string' ? [first, second] : [undefined, first];
  return declareOnClass({ cube: { kind: 'cube', name, options: options ?? {} } });
}

/** Makes a class one of Cube's views. A member without `sql` is one that the view takes from its cubes. */
export function View(name: string, options: Options.ViewOptions = {}): ClassMarker {
  return declareOnClass({ cube: { kind: 'view', name, options } });
}

interface DimensionValues {
  string: PlainText;
  number: number;
  boolean: boolean;
  time: Date;
  geo: PlainText;
  switch: PlainText;
}

/** A value of each row that is computed by SQL. On an entity, declare it `readonly`, so that no insert asks for it. */
export function Dimension<Type extends Options.DimensionType>(
  type: Type,
  options: Options.DimensionOptions = {},
): PropertyMarker<ValueRule<DimensionValues[Type] | null>> {
  return declareMember({ kind: 'dimension', type, options });
}

type MeasureRuleOf<Type> = Type extends 'sum' | 'avg'
  ? MeasureRule<number | null, null>
  : Type extends 'min' | 'max'
    ? MeasureRule<number | Date | PlainText | null, null>
    : Type extends keyof DimensionValues
      ? MeasureRule<DimensionValues[Type] | null>
      : MeasureRule<number | null>;

/** The type of a `@Measure` property. It can be used in queries; no row has it. */
export type Measure<T> = MeasureTag<T>;

/** An aggregate over rows. */
export function Measure<Type extends Options.MeasureType>(
  type: Type,
  options: Options.MeasureOptions = {},
): PropertyMarker<MeasureRuleOf<Type>> {
  return declareMember({ kind: 'measure', type, options });
}

/** The type of a `@Segment` property. It can be used in `where`; no row has it. */
export type Segment = SegmentTag;

/** A named filter. */
export function Segment(options: Options.SegmentOptions = {}): PropertyMarker<ValueRule<SegmentTag>> {
  return declareMember({ kind: 'segment', options });
}
