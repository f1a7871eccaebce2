// Queries that some Cube, left to itself, joins by another route, starts from another cube, filters otherwise, or fails on.
import { count, from } from 'cubeorm';
import { expect, test } from 'vitest';
import { Doctor, Patient, Visit } from '../../support/clinic.js';
import { Sale, Sticker } from '../../support/shop.js';
import { useShop } from '../target.js';

const { repo, cube } = await useShop();
const firstVisits = from(Visit).where((v) => v.id.lte(4));
const firstStickers = from(Sticker)
  .where((s) => s.id.in([2, 5]))
  .orderByField('id');

test.each([
  [
    'a self relation beyond another relation',
    firstVisits.select((v) => [v.doctor.boss.name, v.revenue]).orderBy((v) => v.doctor.boss.name.asc()),
    [
      ['Ann', 30.25],
      ['Bo', 1.5],
    ],
  ],
  ['a measure through a role', firstVisits.select((v) => [count(), v.referrer.fee.sum()]), [[4, '118']]],
  [
    'a measure through a role, from a cube that the role can reach too',
    firstVisits.select((v) => [v.doctor.boss.fee.sum(), v.doctor.boss.name]).orderBy((v) => v.doctor.boss.name.asc()),
    [
      ['100', 'Ann'],
      ['9', 'Bo'],
    ],
  ],
  [
    'a has-many with no relation back, beyond another relation',
    firstVisits.select((v) => [v.patient.allergies.name, count()]).orderBy((v) => v.patient.allergies.name.asc()),
    [
      ['cats', 4],
      ['pollen', 2],
    ],
  ],
  ['a measure through a self relation', from(Doctor).select((d) => d.boss.fee.max()), ['100']],
  [
    'two relations to one entity',
    firstVisits.select((v) => [v.doctor.name, v.referrer.name]).orderByField('id'),
    [
      ['Bo', 'Ann'],
      ['Bo', 'Cat'],
      ['Cat', null],
      ['Ann', 'Bo'],
    ],
  ],
  [
    'two paths to one entity',
    from(Visit)
      .where((v) => v.id.in([6, 9]))
      .select((v) => [v.doctor.city.name, v.patient.city.name])
      .orderByField('id'),
    [
      [null, 'Dale'],
      ['Freeport', 'Port_o'],
    ],
  ],
  [
    'a has-many whose other side declares no relation',
    from(Patient)
      .select((p) => [p.insured, p.allergies.severity.sum()])
      .orderBy((p) => p.insured.asc()),
    [
      [false, 8],
      [true, 14],
      [null, null],
    ],
  ],
  [
    'two members of one name, beside arithmetic',
    firstStickers.select((s) => [s.id, s.pack.id, s.revenue.times(2)]),
    [
      [2, 1, 0],
      [5, 2, 0.2],
    ],
  ],
  [
    'two members of one name, beside a pattern',
    firstStickers
      .where((s) => s.name.like('%'))
      .select((s) => [s.id, s.pack.id])
      .distinct(),
    [
      [2, 1],
      [5, 2],
    ],
  ],
  ['a sum over a parent, from a child that some parents lack', from(Sale).select((s) => s.sticker.revenue), [26.05]],
  [
    'an aggregate with no measure, beside a measure that a join repeats',
    from(Sticker).select((s) => [s.revenue, s.name.countDistinct(), s.sales.quantity.sum()]),
    [[29.0500001, 10, 25]],
  ],
  [
    'a segment beside push-down',
    from(Sticker)
      .where((s) => s.free.and(s.name.like('h%')))
      .select((s) => s.id),
    [2],
  ],
  [
    'a segment beside NULLs ordered last',
    from(Sale)
      .where((s) => s.notable)
      .select((s) => [s.status, count()])
      .orderBy((s) => s.status.desc({ nulls: 'last' }))
      .limit(1),
    [['paid', 1]],
  ],
  [
    'an equal time under OR',
    from(Sticker)
      .where((s) => s.id.eq(9).or(s.createdAt.eq(new Date('2025-02-01Z'))))
      .select((s) => s.id)
      .orderByField('id'),
    [4, 9],
  ],
  [
    'a list of one time under OR',
    from(Sticker)
      .where((s) => s.id.eq(9).or(s.createdAt.in([new Date('2025-02-01Z')])))
      .select((s) => s.id)
      .orderByField('id'),
    [4, 9],
  ],
  [
    'a time range under OR, beside another condition',
    from(Sale)
      .where((s) =>
        s.quantity.gt(0).and(s.paidOn.gte('2025-07-01')).and(s.paidOn.lt('2025-08-01')).or(s.quantity.eq(10)),
      )
      .select((s) => s.quantity)
      .orderByField('quantity'),
    [1, 10],
  ],
])('%s is the same on both repos', async (_, query, expected) => {
  expect([await repo.all(query), await cube.all(query)]).toEqual([expected, expected]);
});
