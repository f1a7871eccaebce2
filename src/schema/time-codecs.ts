import { formatInstant, INFINITE_TIME } from '../sql/parameter.js';
import { unreadable, type Codec } from './codec.js';

const INSTANT =
  /^(\d{4,6})-(\d\d)-(\d\d)(?:[ T](\d\d):(\d\d):(\d\d)(?:\.(\d+))?)?(?:Z|([+-])(\d\d)(?::(\d\d))?(?::(\d\d))?)?( BC)?$/;

/** Reads any time that Postgres or Cube prints. One without an offset is UTC. */
function decodeAnyInstant(text: string): Date {
  if (text === 'infinity' || text === '-infinity') return new Date(text[0] === '-' ? -INFINITE_TIME : INFINITE_TIME);
  const parts = INSTANT.exec(text);
  if (parts === null) throw unreadable('a time in ISO style');
  const at = (index: number): number => Number(parts[index] ?? 0);
  const offsetSeconds = (parts[8] === '-' ? -1 : 1) * (at(9) * 3600 + at(10) * 60 + at(11));
  const date = new Date(0);
  date.setUTCFullYear(parts[12] ? 1 - at(1) : at(1), at(2) - 1, at(3));
  date.setUTCHours(at(4), at(5), at(6) - offsetSeconds, Number((parts[7] ?? '').padEnd(3, '0').slice(0, 3)));
  if (Number.isNaN(date.getTime())) throw unreadable('a time that a Date can hold');
  return date;
}

export const instantCodec: Codec<Date> = {
  family: 'instant',
  expects: 'a valid Date',
  decode: decodeAnyInstant,
  encode: (value) => (value instanceof Date ? formatInstant(value) : undefined),
};

function isDate(text: string): boolean {
  if (text === 'infinity' || text === '-infinity') return true;
  const parts = /^(\d{4,7})-(\d\d)-(\d\d)( BC)?$/.exec(text);
  if (parts === null || Number(parts[1]) === 0) return false;
  const year = parts[4] ? 1 - Number(parts[1]) : Number(parts[1]);
  const month = Number(parts[2]) - 1;
  // The calendar repeats every 400 years, which brings any year within a Date's reach.
  return new Date(Date.UTC(2400 + (year % 400), month, Number(parts[3]))).getUTCMonth() === month;
}

export const dateCodec: Codec<string> = {
  family: 'date',
  expects: "a date such as '2025-01-31'",
  decode: (text) => text,
  encode: (value) => (typeof value === 'string' && isDate(value) ? value : undefined),
};
