import { formatInstant, INFINITE_TIME } from '../../sql/parameter.js';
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

const DAYS_BEFORE_MONTH = [0, 0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];

/** The usual case, `2025-01-31 09:30:00.123+00`, read by position. Large reads spend much of their time here. */
function decodeInstant(text: string): Date {
  const end = text[text.length - 3] === '+' && twoDigits(text, text.length - 2) === 0 ? text.length - 3 : text.length;
  const isUsual = end >= 19 && text[4] === '-' && text[16] === ':' && (end === 19 || text[19] === '.');
  if (!isUsual) return decodeAnyInstant(text);
  let milliseconds = 0;
  for (let at = 20; at < end; at++) {
    const digit = text.charCodeAt(at) - 48;
    if (digit < 0 || digit > 9) return decodeAnyInstant(text);
    if (at < 23) milliseconds += digit * (at === 20 ? 100 : at === 21 ? 10 : 1);
  }
  const year = twoDigits(text, 0) * 100 + twoDigits(text, 2);
  const month = twoDigits(text, 5);
  const lastFebruary = month > 2 ? year : year - 1;
  const leapDays = Math.floor(lastFebruary / 4) - Math.floor(lastFebruary / 100) + Math.floor(lastFebruary / 400);
  // 477 leap days come before 1970.
  const days = (year - 1970) * 365 + leapDays - 477 + DAYS_BEFORE_MONTH[month]! + twoDigits(text, 8) - 1;
  const seconds = ((days * 24 + twoDigits(text, 11)) * 60 + twoDigits(text, 14)) * 60 + twoDigits(text, 17);
  return new Date(seconds * 1000 + milliseconds);
}

function twoDigits(text: string, at: number): number {
  return (text.charCodeAt(at) - 48) * 10 + text.charCodeAt(at + 1) - 48;
}

export const instantCodec: Codec<Date> = {
  family: 'instant',
  expects: 'a valid Date',
  decode: decodeInstant,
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
