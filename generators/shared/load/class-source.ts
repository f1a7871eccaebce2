import { ts } from 'ts-morph';
import type { Place } from '../problems.js';
import { readDocComment } from '../typescript/doc-comment.js';

export interface DeclarationSource {
  readonly place: Place;
  /** The doc comment, as text. */
  readonly doc?: string;
}

export interface PropertySource extends DeclarationSource {
  /** The type as it is written. */
  readonly type?: string;
}

/** What only the source of a class says. */
export interface ClassSource extends DeclarationSource {
  readonly name: string;
  readonly properties: ReadonlyMap<string, PropertySource>;
}

function sourceOf(node: ts.ClassDeclaration | ts.PropertyDeclaration, file: ts.SourceFile): DeclarationSource {
  const { line, character } = file.getLineAndCharacterOfPosition(node.name!.getStart(file));
  // The comment may stand before the decorators or after them.
  const starts = [node.pos, ...(ts.getDecorators(node) ?? []).map((decorator) => decorator.end)];
  const comment = starts
    .flatMap((start) => ts.getLeadingCommentRanges(file.text, start) ?? [])
    .map(({ pos, end }) => file.text.slice(pos, end))
    .findLast((text) => text.startsWith('/**'));
  const place = { file: file.fileName, line: line + 1, column: character + 1 };
  return { place, doc: comment && readDocComment(comment) };
}

function propertiesOf(node: ts.ClassDeclaration, file: ts.SourceFile): Map<string, PropertySource> {
  const properties = new Map<string, PropertySource>();
  for (const member of node.members.filter(ts.isPropertyDeclaration)) {
    if (ts.isComputedPropertyName(member.name)) continue;
    properties.set(member.name.text, { ...sourceOf(member, file), type: member.type?.getText(file) });
  }
  return properties;
}

/** The named classes at the top level of a file. */
export function classSourcesOf(file: ts.SourceFile): ClassSource[] {
  return file.statements
    .filter(ts.isClassDeclaration)
    .filter((node) => node.name && !node.modifiers?.some(({ kind }) => kind === ts.SyntaxKind.DeclareKeyword))
    .map((node) => ({ ...sourceOf(node, file), name: node.name!.text, properties: propertiesOf(node, file) }));
}
