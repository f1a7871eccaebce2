import type { EntityModel, Member } from './model.js';
import { snakeCase } from './names.js';
import { isIdentifier } from './template.js';

const words = (text: string): Set<string> => new Set(text.split(' '));

// Cube reads a reference as Python and then runs it as JavaScript, so a cube cannot bear a word of either.
const RESERVED_FOR_CUBES = words(
  'False None True and as assert async await break class continue def del elif else except finally for from global ' +
    'if import in is lambda nonlocal not or pass raise return try while with yield ' +
    'arguments case catch const debugger default delete do enum eval export extends false function implements ' +
    'instanceof interface let new null package private protected public static super switch this throw true typeof ' +
    'var void CUBE TABLE constructor toString',
);

const RESERVED_FOR_MEMBERS = words('sql extends constructor toString __user __cubeJoinField');

function usableName(wanted: string, fallback: string, reserved: ReadonlySet<string>): string {
  const name = isIdentifier(wanted) ? wanted : snakeCase(fallback).replace(/\W/g, '_');
  return reserved.has(name) ? `${name}_` : name;
}

export function cubeNameOf(entity: EntityModel): string {
  return entity.cube?.name ?? usableName(entity.table?.name ?? '', entity.name, RESERVED_FOR_CUBES);
}

export function memberNameOf(member: Member): string {
  if (member.kind !== 'field')
    return member.options.name ?? usableName(member.name, member.property, RESERVED_FOR_MEMBERS);
  const { cube } = member.options;
  const given = typeof cube === 'object' ? cube.name : undefined;
  return given ?? usableName(member.column, member.property, RESERVED_FOR_MEMBERS);
}

