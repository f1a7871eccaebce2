import { isSameRule, type Rule } from '../shared/catalog/catalog.js';
import { stretchesOf } from '../../src/sql/lexer.js';
import { sqlCode } from '../shared/typescript/field-spec.js';
import type { Draft } from './drafts.js';

/** The unique constraints, checks and indexes of a table, as its class declares them. */
export interface RuleOptions {
  readonly entity: { indexes?: object[]; unique?: string[][]; checks?: object };
  /** The columns with `unique: true`, and with `index: true`. */
  readonly unique: Set<string>;
  readonly index: Set<string>;
  /** The columns of each key that could serve as the index of a foreign key. */
  readonly keys: (readonly unknown[])[];
  /** The rules that all this declares. Any other stays in the first migration, and is left alone. */
  readonly declared: Rule[];
}

const INDEX = /^(?:USING (\w+) )?\((_+)\)(?: INCLUDE \((_+)\))?(?: WITH \((_+)\))?(?: WHERE (.+))?$/ds;

/** Matches the outline of a definition, in which all that stands in quotes or parentheses is `_`. */
function matchOutline(pattern: RegExp, { definition }: Rule): (string | undefined)[] | undefined {
  let depth = 0;
  const hide = (letter: string): string => {
    if (letter === ')') depth--;
    const shown = depth > 0 ? '_' : letter;
    if (letter === '(') depth++;
    return shown;
  };
  const outline = stretchesOf(definition)
    .map(({ kind, text }) => (kind === 'code' ? text.replace(/[^]/g, hide) : '_'.repeat(text.length)))
    .join('');
  const spans = pattern.exec(outline)?.indices?.slice(1);
  return spans?.map((span) => span && definition.slice(...span));
}

/** The columns of a list that is nothing but names. */
function namesIn(list: string, { properties }: Draft): string[] | undefined {
  if (!/^(?:(?:\w+|(?:"[^"]*")+)(?:, |$))+$/.test(list)) return undefined;
  const names = list.match(/(?:"[^"]*")+|\w+/g)!.map((name) => name.replace(/^"|"$/g, '').replaceAll('""', '"'));
  return names.every((name) => properties.has(name)) ? names : undefined;
}

function addIndex(rule: Rule, draft: Draft, options: RuleOptions): boolean {
  const [using, keyList, includeList, parameters, where] = matchOutline(INDEX, rule) ?? [];
  if (keyList === undefined) return false;
  const toProperties = (names: string[] | undefined): string[] | undefined =>
    names?.map((name) => draft.properties.get(name)!);
  const columns = namesIn(keyList, draft);
  const properties = toProperties(columns);
  const index = {
    on: properties?.length === 1 ? properties[0] : (properties ?? sqlCode(keyList)),
    name: rule.name === `${draft.table.name}_${columns?.join('_')}_idx` ? undefined : rule.name,
    unique: rule.kind === 'unique index' || undefined,
    using,
    include: includeList && toProperties(namesIn(includeList, draft)),
    with: parameters && sqlCode(parameters),
    where: where && sqlCode(where),
  };
  if (columns && !using && !where) options.keys.push(columns);
  const isPlain = Object.values(index).filter((value) => value !== undefined).length === 1;
  if (isPlain && columns?.length === 1) options.index.add(columns[0]!);
  else (options.entity.indexes ??= []).push(index);
  return true;
}

function addUnique(rule: Rule, draft: Draft, options: RuleOptions): boolean {
  const columns = rule.columns as string[];
  if (!matchOutline(/^UNIQUE \((_+)\)$/d, rule)) return false;
  options.keys.push(columns);
  if (columns.length === 1 && !draft.key.includes(columns[0]!)) options.unique.add(columns[0]!);
  else (options.entity.unique ??= []).push(columns.map((name) => draft.properties.get(name)!));
  return true;
}

function addCheck(rule: Rule, { entity }: RuleOptions): boolean {
  const [condition] = matchOutline(/^CHECK \((_+)\)$/d, rule) ?? [];
  if (condition !== undefined) entity.checks = { ...entity.checks, [rule.name]: sqlCode(condition) };
  return condition !== undefined;
}

/** Puts the rules of a table, but for its foreign keys, as options. */
export function ruleOptions(draft: Draft): RuleOptions {
  const options: RuleOptions = { entity: {}, unique: new Set(), index: new Set(), keys: [draft.key], declared: [] };
  const add = (rule: Rule): boolean => {
    if (rule.kind === 'unique') return addUnique(rule, draft, options);
    if (rule.kind === 'check') return addCheck(rule, options);
    return rule.kind === 'primary key' || (rule.kind.endsWith('index') && addIndex(rule, draft, options));
  };
  for (const rule of draft.isMigrated ? draft.table.rules : []) {
    if (!options.declared.some((other) => isSameRule(rule, other)) && add(rule)) options.declared.push(rule);
  }
  return options;
}
