import { Document, isMap, isSeq, visit, type Scalar, type YAMLMap } from 'yaml';

/** Cube renders any file that holds one of these. */
export const JINJA_MARKER = /\{\{|\}\}|\{%|%\}/;

/** Characters that a YAML file must not hold as they are, or that editors take for the end of a line. */
const UNPRINTABLE = /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/;

/** Block scalars cannot be trusted with text that starts with a blank or has a line of blanks, and obscure `EMPTY_TEXT`. */
const AWKWARD = /^\s[^]*\n|^\\?\n|\n[ \t]+(?:\n|$)/;

/** Puts an empty line around each list of blocks in a cube, and between the blocks. */
function space(definition: YAMLMap): void {
  let afterList = false;
  for (const { key, value } of definition.items) {
    const isList = isSeq(value) && value.items.some(isMap);
    (key as Scalar).spaceBefore = isList || afterList;
    afterList = isList;
    if (isList) for (const item of value.items.slice(1)) (item as YAMLMap).spaceBefore = true;
  }
}

export function printYaml(data: object): string {
  // Cube's parser still knows some forms of YAML 1.1, such as dates, so text that looks like one is quoted.
  const document = new Document(data, { compat: 'yaml-1.1', aliasDuplicateObjects: false });
  visit(document, {
    Scalar(_, node) {
      const text = typeof node.value === 'string' ? node.value : '';
      if (text === '<<' || [JINJA_MARKER, UNPRINTABLE, AWKWARD].some((one) => one.test(text)))
        node.type = 'QUOTE_DOUBLE';
    },
  });
  for (const { value: definitions } of (document.contents as YAMLMap).items) {
    for (const [position, definition] of (isSeq(definitions) ? definitions.items.filter(isMap) : []).entries()) {
      definition.spaceBefore = position > 0;
      space(definition);
    }
  }
  // All of these stand in double quotes now, where YAML has escapes for them.
  return document
    .toString({ lineWidth: 0, doubleQuotedAsJSON: true })
    .replace(/\{(?=[{%])|(?<=[}%])\}/g, (brace) => (brace === '{' ? '\\x7b' : '\\x7d'))
    .replace(new RegExp(UNPRINTABLE, 'g'), (one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
