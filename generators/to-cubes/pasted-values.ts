// Cube puts some values between quotes in its SQL without escaping them, and has no way to say an empty one.
import type { Case, CaseBranch, SqlBlock } from '../../src/schema/decorators/cube-blocks.js';
import type { DimensionOptions } from '../../src/schema/decorators/cube-options.js';
import { EntityError, type EntityModel, type Member } from '../../src/schema/model/model.js';
import { quoteString } from '../../src/sql/quote.js';
import { templateText } from '../shared/model/escapes.js';

/** Cube takes `$1$` for one of its parameters, even between quotes. */
const PARAMETER = /(?<=\$)(?=\d+\$)/;

function literalOf(text: string): SqlBlock {
  const pieces = text.split(PARAMETER).map(quoteString);
  return { sql: templateText(pieces.length > 1 ? `(${pieces.join(' || ')})` : pieces[0]!) };
}

function withSafeLabel<Branch extends CaseBranch>(branch: Branch): Branch {
  const { label, extra } = branch;
  // Cube prints a missing label as the text 'undefined'.
  if (label === undefined) return extra?.label ? branch : { ...branch, label: { sql: 'NULL' } };
  const isMangled = typeof label === 'string' && (label === '' || label.includes("'") || PARAMETER.test(label));
  return isMangled ? { ...branch, label: literalOf(label) } : branch;
}

function withSafeLabels(entity: EntityModel, cases: Case): Case {
  if (cases.switch !== undefined || !Array.isArray(cases.when)) return cases;
  // Tesseract fails on a case without `else`.
  const otherwise = cases.else ?? (entity.table && {});
  return { ...cases, when: cases.when.map(withSafeLabel), else: otherwise && withSafeLabel(otherwise) };
}

/** A switch's values have no form as SQL. */
function checkSwitchValues(entity: EntityModel, { property }: Member, options: DimensionOptions): void {
  const values = [options.values, [options.case?.when].flat().map((branch) => branch?.value)].flat();
  const isMangled = (value: string): boolean =>
    value === '' || value.replaceAll("''", '').includes("'") || PARAMETER.test(value);
  const mangled = values.find((value) => typeof value === 'string' && isMangled(value));
  if (mangled === undefined) return;
  const problem = `has the switch value ${JSON.stringify(mangled)}, but Cube cannot take one that is empty`;
  throw new EntityError(entity.class, property, `${problem} or holds ' or the like of $1$. Choose another.`);
}

/** A member's options, with each value in a form that Cube keeps. */
export function withSafeValues<Options extends Pick<DimensionOptions, 'case' | 'mask' | 'values'>>(
  entity: EntityModel,
  member: Member,
  options: Options,
): Options {
  checkSwitchValues(entity, member, options);
  const hasEmptyMask = typeof options.mask === 'string' && /^(?:''|"")?$/.test(options.mask);
  return {
    ...options,
    ...(options.case && { case: withSafeLabels(entity, options.case) }),
    ...(hasEmptyMask && { mask: literalOf('') }),
  };
}
