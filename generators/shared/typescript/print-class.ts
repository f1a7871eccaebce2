import type { ClassSpec, PropertySpec, Scope } from './class-spec.js';
import { fits, keyLiteral, printValue, stringLiteral, WIDTH } from './print-value.js';

const INDENT = '  ';

function printProperty(property: PropertySpec, scope: Scope): string {
  const { name, doc, isOptional, isReadonly } = property;
  const decorator = `@${printValue(property.decorator, { scope, indent: INDENT }, 1)}`;
  const declaration = `${isReadonly ? 'readonly ' : ''}${keyLiteral(name)}${isOptional ? '?' : '!'}: ${property.type(scope)};`;
  const line = `${decorator} ${declaration}`;
  const lines = fits(INDENT + line, WIDTH) ? [line] : [decorator, declaration];
  return [...(doc?.split('\n') ?? []), ...lines].map((one) => INDENT + one).join('\n');
}

function printBody(properties: readonly PropertySpec[], scope: Scope): string {
  const texts = properties.map((property) => printProperty(property, scope));
  const isTall = (at: number): boolean => texts[at]!.split('\n').length > (properties[at]!.doc ? 2 : 1);
  const isApart = (at: number): boolean =>
    at > 0 && (properties[at]!.group !== properties[at - 1]!.group || isTall(at) || isTall(at - 1));
  return texts.length === 0 ? '{}' : `{\n${texts.map((text, at) => `${isApart(at) ? '\n' : ''}${text}\n`).join('')}}`;
}

/** TypeScript lets a property be declared anew only with an initializer and a narrower type, unless it is omitted. */
function printParent({ parent, replaces = [] }: ClassSpec, scope: Scope): string {
  if (parent === undefined) return '';
  const name = scope.class(parent);
  if (replaces.length === 0) return ` extends ${name}`;
  return ` extends (${name} as new () => Omit<${name}, ${replaces.map(stringLiteral).join(' | ')}>)`;
}

export function printClass(spec: ClassSpec, scope: Scope): string {
  const decorators = spec.decorators.map((call) => `@${printValue(call, { scope, indent: '' }, 1)}`);
  const declaration = `export class ${spec.name}${printParent(spec, scope)} ${printBody(spec.properties, scope)}`;
  return [...(spec.doc ? [spec.doc] : []), ...decorators, declaration].join('\n');
}
