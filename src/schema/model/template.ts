// The `sql` of a member is a template: `{…}` is one of Cube's references, and `\{` and `\}` are literal braces.
// Any other backslash is an ordinary character. The generators convert to and from the escapes of Cube's YAML.

export type TemplatePart = string | { readonly reference: string };

const IDENTIFIER = /^[_a-zA-Z]\w*$/;

export function isIdentifier(text: string): boolean {
  return IDENTIFIER.test(text);
}

function referenceEnd(template: string, start: number): number {
  let depth = 0;
  for (let at = start; at < template.length; at++) {
    if (template[at] === '{') depth++;
    else if (template[at] === '}' && --depth === 0) return at;
  }
  return -1;
}

/** Gives `undefined` when a brace is never closed. */
export function parseTemplate(template: string): TemplatePart[] | undefined {
  const parts: TemplatePart[] = [];
  let text = '';
  for (let at = 0; at < template.length; at++) {
    const character = template[at]!;
    const next = template[at + 1];
    if (character === '\\' && (next === '{' || next === '}')) {
      text += next;
      at++;
    } else if (character === '{') {
      const end = referenceEnd(template, at);
      if (end < 0) return undefined;
      if (text !== '') parts.push(text);
      parts.push({ reference: template.slice(at + 1, end).trim() });
      [text, at] = ['', end];
    } else text += character;
  }
  return text === '' ? parts : [...parts, text];
}

/** Each piece of SQL by its text, parsed. One with a brace that is never closed is `undefined`. */
export type Templates = ReadonlyMap<string, readonly TemplatePart[] | undefined>;

const HOLDS_SQL = new Set(['sql', 'filters', 'case', 'when', 'else', 'label', 'switch', 'latitude', 'longitude']);

function sqlUnder(value: unknown, key: string): string[] {
  if (typeof value === 'string') return key === 'sql' || key === 'switch' ? [value] : [];
  if (Array.isArray(value)) return value.flatMap((item) => sqlUnder(item, key));
  return Object.entries(value ?? {}).flatMap(([name, inner]) => (HOLDS_SQL.has(name) ? sqlUnder(inner, name) : []));
}

/** All the SQL in the options of a member or a relation. */
export function templatesIn(options: object): Templates {
  return new Map(sqlUnder(options, '').map((text) => [text, parseTemplate(text)]));
}

const OWN_COLUMN = /^(?:\{\s*(?:CUBE|TABLE)\s*\}\.)?([_a-zA-Z]\w*)$|^\{\s*(?:CUBE|TABLE)\s*\}\."((?:[^"{}]|"")+)"$/;

/** The column that a template names, when it is nothing but a column of its own cube. */
export function columnOf(template: string | undefined): string | undefined {
  const [, bare, quoted] = OWN_COLUMN.exec(template?.trim() ?? '') ?? [];
  return bare?.toLowerCase() ?? quoted?.replaceAll('""', '"');
}

/** The name that a template refers to, when it is nothing but `{name}` or `{CUBE.name}`. */
export function memberOf(template: string | undefined): string | undefined {
  return /^\{\s*(?:CUBE\.)?([_a-zA-Z]\w*)\s*\}$/.exec(template?.trim() ?? '')?.[1];
}

/** Whether pasting the template beside an operator could change its meaning, as with `a + 1`. */
export function isCompound(template: string): boolean {
  let outline = template.trim().replace(/'[^']*'|"[^"]*"|\{[^{}]*\}/g, 'x');
  for (let previous = ''; previous !== outline;) {
    previous = outline;
    outline = outline.replace(/\([^()]*\)/g, 'x');
  }
  return !/^[\w.:]+$/.test(outline) && !/^case\b(?:(?!\bend\b).)*\bend$/is.test(outline);
}
