import type { Extensible, ViewGroup } from '../../../src/schema/decorators/cube-blocks.js';
import type * as Options from '../../../src/schema/decorators/cube-options.js';
import type { Problem } from '../problems.js';

// A Cube model as both generators hold it: the structure of the YAML, with the keys and the text of the decorators.

export type DimensionDefinition = Options.DimensionOptions & { name: string; type: Options.DimensionType };
export type MeasureDefinition = Options.MeasureOptions & { name: string; type: Options.MeasureType };
export type SegmentDefinition = Options.SegmentOptions & { name: string };

export type MemberEntry =
  | { readonly kind: 'dimension'; readonly member: DimensionDefinition }
  | { readonly kind: 'measure'; readonly member: MeasureDefinition }
  | { readonly kind: 'segment'; readonly member: SegmentDefinition };

export const RELATIONSHIPS = { belongsTo: 'many_to_one', hasMany: 'one_to_many', hasOne: 'one_to_one' } as const;

export interface JoinDefinition extends Extensible {
  name: string;
  relationship: (typeof RELATIONSHIPS)[keyof typeof RELATIONSHIPS];
  sql: string;
}

/** A cube or a view, without what it inherits. */
export interface Definition
  extends Omit<Options.CubeOptions, 'defaults' | 'routes'>, Omit<Options.ViewOptions, 'declaresViewGroups'> {
  name: string;
  extends?: string;
  joins?: readonly JoinDefinition[];
  dimensions?: readonly DimensionDefinition[];
  measures?: readonly MeasureDefinition[];
  segments?: readonly SegmentDefinition[];
}

/** One file, or a whole model. */
export interface ModelDocument {
  cubes?: readonly Definition[];
  views?: readonly Definition[];
  viewGroups?: readonly ViewGroup[];
}

export interface Model extends ModelDocument {
  readonly warnings: readonly Problem[];
}

export function mergeDocuments(documents: readonly ModelDocument[]): Required<ModelDocument> {
  return {
    cubes: documents.flatMap((document) => document.cubes ?? []),
    views: documents.flatMap((document) => document.views ?? []),
    viewGroups: documents.flatMap((document) => document.viewGroups ?? []),
  };
}

export function ownMembers({ dimensions = [], measures = [], segments = [] }: Definition): MemberEntry[] {
  return [
    ...dimensions.map((member) => ({ kind: 'dimension' as const, member })),
    ...measures.map((member) => ({ kind: 'measure' as const, member })),
    ...segments.map((member) => ({ kind: 'segment' as const, member })),
  ];
}

/** Whether a member says how to compute it. One of a view that does not is taken from the view's cubes. */
export function isComputed(options: Options.DimensionOptions | Options.MeasureOptions): boolean {
  const { sql, case: cases, latitude, values, multiStage, extra } = options as Options.DimensionOptions;
  return [sql, cases, latitude, values, multiStage, extra?.sql].some((part) => part !== undefined);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function byName(a: { name: string }, b: { name: string }): number {
  return a.name < b.name ? -1 : a.name > b.name ? 1 : 0;
}

/** Without the keys that are undefined. */
export function compact<T extends object>(value: T): T {
  return Object.fromEntries(Object.entries(value).filter(([, item]) => item !== undefined)) as T;
}
