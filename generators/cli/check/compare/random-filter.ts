import { isNumeric } from '../../../../src/schema/codecs/codec.js';
import type { EntityModel, RowMember } from '../../../../src/schema/model/model.js';
import type { Dice } from './dice.js';
import { call, concealed, list, type Phrase } from './phrase.js';
import type { Source } from './source.js';

/** A member as a query reaches it. */
export interface Reached<M> {
  readonly entity: EntityModel;
  readonly member: M;
  readonly phrase: Phrase;
}

/** A condition on a member, with values that it has in the database. */
export async function randomFilter(
  { entity, member, phrase }: Reached<RowMember>,
  source: Source,
  dice: Dice,
): Promise<Phrase> {
  const values = await source.valuesOf(entity, member);
  if (values.length === 0 || dice.chance(0.15)) return call(phrase, dice.pick(['isNull', 'isNotNull']));
  const [value, other, { family }] = [dice.pick(values), dice.pick(values), member.type];
  if (value instanceof Date && dice.chance(0.6)) {
    // Whole months, which is what a rollup answers.
    const monthAt = (offset: number): Date => new Date(Date.UTC(value.getUTCFullYear(), value.getUTCMonth() + offset));
    const [start, end] = [monthAt(0), monthAt(dice.pick([1, 3, 12]))];
    if (!(await source.mayHaveTimeJustBefore(entity, member, end))) {
      return call(call(phrase, 'gte', concealed(start)), 'and', call(phrase, 'lt', concealed(end)));
    }
  }
  if (family === 'instant' || family === 'date' || (isNumeric(member.type) && dice.chance(0.7))) {
    return call(phrase, dice.pick(['gte', 'lt']), concealed(value));
  }
  if (family === 'text' && typeof value === 'string' && dice.chance(0.4)) {
    const start = [...value].slice(0, 2).join('');
    if (dice.chance(0.5)) return call(phrase, dice.pick(['contains', 'startsWith']), concealed(start));
    return call(phrase, 'like', concealed(`${start.replace(/[\\%_]/g, '_')}%`));
  }
  if (family === 'boolean' || dice.chance(0.5)) return call(phrase, dice.pick(['eq', 'ne']), concealed(value));
  return call(phrase, dice.pick(['in', 'notIn']), list([value, other].map(concealed)));
}
