import { createHash } from 'node:crypto';
import type { EntityModel, Member } from '../model/model.js';
import { snakeCase } from '../../ground/names.js';
import { isIdentifier } from '../model/template.js';

const words = (text: string): Set<string> => new Set(text.split(' '));

// Cube reads a reference as Python and then runs it as JavaScript, so a cube cannot bear a word of either.
const RESERVED_FOR_CUBES = words(
  'False None True and as assert async await break class continue def del elif else except finally for from global ' +
    'if import in is lambda nonlocal not or pass raise return try while with yield ' +
    'arguments case catch const debugger default delete do enum eval export extends false function implements ' +
    'instanceof interface let new null package private protected public static super switch this throw true typeof ' +
    'var void constructor toString valueOf __proto__ CUBE TABLE COMPILE_CONTEXT FILTER_GROUP FILTER_PARAMS SQL_UTILS ' +
    'SECURITY_CONTEXT securityContext security_context',
);

const RESERVED_FOR_MEMBERS = words(
  'sql sql_table sqlTable cubeName cubeObj __user __cubeJoinField __proto__ constructor toString toLocaleString valueOf ' +
    'hasOwnProperty isPrototypeOf propertyIsEnumerable',
);

/** Leaves room, in the 63 bytes of an alias, for a short cube name and a suffix such as `_quarter`. */
const MAX_FIELD_NAME = 45;

/** A name's length in Cube's SQL, which puts `_` before each capital. */
export function aliasLength(name: string): number {
  return name.replace(/[A-Z]/g, '__').length;
}

/** Ends a name with a digest of its origin, so that names which were cut or lost letters stay apart. */
function withDigest(name: string, origin: string, length: number): string {
  return `${name.toLowerCase().slice(0, length - 7)}_${createHash('sha256').update(origin).digest('hex').slice(0, 6)}`;
}

export function shortened(name: string, length: number): string {
  return aliasLength(name) <= length ? name : withDigest(snakeCase(name), name, length);
}

function usableName(wanted: string, fallback: string, reserved: ReadonlySet<string>): string {
  if (isIdentifier(wanted)) return reserved.has(wanted) ? `${wanted}_` : wanted;
  const unaccented = snakeCase(fallback).normalize('NFD').replace(/\p{M}/gu, '');
  const ascii = unaccented.replace(/\W+/g, '_').replace(/^(?=\d|$)/, '_');
  const name = /[^ -~]/.test(unaccented) ? withDigest(ascii, fallback, MAX_FIELD_NAME) : ascii;
  return usableName(name, name, reserved);
}

export const isReservedForCubes = (name: string): boolean => RESERVED_FOR_CUBES.has(name);

export function defaultCubeName(table: string | undefined, className: string): string {
  return usableName(table ?? '', className, RESERVED_FOR_CUBES);
}

/** `column` is given for a field. */
export function defaultMemberName(property: string, column?: string): string {
  // Cube takes any key that holds this word for its own `extends`.
  const name = usableName(column ?? snakeCase(property), property, RESERVED_FOR_MEMBERS).replace(/extends+/g, 'extend');
  return column === undefined ? name : shortened(name, MAX_FIELD_NAME);
}

export function cubeNameOf(entity: EntityModel): string {
  return entity.cube?.name ?? defaultCubeName(entity.table?.name, entity.name);
}

export function memberNameOf(member: Member): string {
  if (member.kind !== 'field') return member.options.name ?? defaultMemberName(member.property);
  const { cube } = member.options;
  return (typeof cube === 'object' ? cube.name : undefined) ?? defaultMemberName(member.property, member.column);
}

/** With `__` and a cube's shortest alias, this fills the 63 bytes that Postgres keeps. */
const MAX_MEASURE_NAME = 53;

/** Such as `price_sum`. `name` is that of the field's dimension. */
export function defaultMeasureName(name: string, measureType: string): string {
  return `${shortened(name, MAX_MEASURE_NAME - measureType.length - 1)}_${measureType}`;
}
