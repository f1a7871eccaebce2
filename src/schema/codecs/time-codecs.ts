import { preciseDate } from '../../ground/microseconds.js';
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
  const isOnClock = at(4) < 24 && at(5) < 60 && at(6) < 60;
  if (!isOnClock || !isDate(`${parts[1]}-${parts[2]}-${parts[3]}${parts[12] ?? ''}`))
    throw unreadable('a time in ISO style');
  const offsetSeconds = (parts[8] === '-' ? -1 : 1) * (at(9) * 3600 + at(10) * 60 + at(11));
  const fraction = Number((parts[7] ?? '').padEnd(6, '0').slice(0, 6));
  const midnight = new Date(0).setUTCFullYear(parts[12] ? 1 - at(1) : at(1), at(2) - 1, at(3));
  const time = midnight + (at(4) * 3600 + at(5) * 60 + at(6) - offsetSeconds) * 1000 + Math.floor(fraction / 1000);
  // The last time that a Date holds stands for infinity.
  if (!(Math.abs(time) < INFINITE_TIME)) throw unreadable('a time that a Date can hold');
  return preciseDate(time, fraction % 1000);
}

const PLACE_VALUES = [100_000, 10_000, 1000, 100, 10, 1];
const DAYS_IN_MONTH = [0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const DAYS_BEFORE_MONTH = [0, 0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];

/** The usual case, `2025-01-31 09:30:00.123+00`, read by position. Large reads spend much of their time here. */
function decodeInstant(text: string): Date {
  const end = text[text.length - 3] === '+' && twoDigits(text, text.length - 2) === 0 ? text.length - 3 : text.length;
  const isUsual = (end === 19 || (end > 20 && end <= 26 && text[19] === '.')) && hasUsualMarks(text);
  if (!isUsual) return decodeAnyInstant(text);
  let fraction = 0;
  for (let at = 20; at < end; at++) fraction += digitAt(text, at) * PLACE_VALUES[at - 20]!;
  const year = twoDigits(text, 0) * 100 + twoDigits(text, 2);
  const month = twoDigits(text, 5);
  const day = twoDigits(text, 8);
  const hour = twoDigits(text, 11);
  const minute = twoDigits(text, 14);
  const second = twoDigits(text, 17);
  // NaN fails each of these. So does a leap day, which is rare enough to go the long way.
  const isOnCalendar = year > 0 && day > 0 && day <= DAYS_IN_MONTH[month]!;
  if (!(isOnCalendar && hour < 24 && minute < 60 && second < 60 && fraction >= 0)) return decodeAnyInstant(text);
  const lastFebruary = month > 2 ? year : year - 1;
  const leapDays = Math.floor(lastFebruary / 4) - Math.floor(lastFebruary / 100) + Math.floor(lastFebruary / 400);
  // 477 leap days come before 1970.
  const days = (year - 1970) * 365 + leapDays - 477 + DAYS_BEFORE_MONTH[month]! + day - 1;
  const seconds = ((days * 24 + hour) * 60 + minute) * 60 + second;
  return preciseDate(seconds * 1000 + Math.floor(fraction / 1000), fraction % 1000);
}

function hasUsualMarks(text: string): boolean {
  const isParted = text[10] === ' ' || text[10] === 'T';
  return isParted && text[4] === '-' && text[7] === '-' && text[13] === ':' && text[16] === ':';
}

function digitAt(text: string, at: number): number {
  const digit = text.charCodeAt(at) - 48;
  return digit >= 0 && digit <= 9 ? digit : NaN;
}

function twoDigits(text: string, at: number): number {
  return digitAt(text, at) * 10 + digitAt(text, at + 1);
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
