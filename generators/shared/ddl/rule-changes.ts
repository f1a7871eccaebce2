import { isIndex, isSameRule, type Catalog, type Rule, type Table } from '../catalog/catalog.js';
import { findNamed, findSame, ident, sqlName, type Qualified } from '../catalog/names.js';
import type { Change } from './change.js';
import type { ColumnChanges } from './column-changes.js';
import { addRuleSql, isInline } from './ddl.js';

/** The changes to constraints and indexes, by when they must run. */
export interface RuleChanges {
  readonly drop: Change[];
  readonly add: Change[];
  readonly addConcurrently: Change[];
}

type Placed = { readonly table: Table; readonly rule: Rule };

const DUPLICATES = 'Fails if rows hold duplicates.';
const BUILDS_KEY = 'Blocks reads and writes of the table while its index is built.';
const BUILDS_INDEX = 'Blocks writes to the table while it is built, unless the index has concurrently: true.';

const WARNINGS: Record<Rule['kind'], string> = {
  'primary key': `${DUPLICATES} ${BUILDS_KEY}`,
  unique: `${DUPLICATES} ${BUILDS_KEY}`,
  exclusion: `Fails if rows conflict. ${BUILDS_KEY}`,
  check: 'Fails if a row breaks it. Scans the table, and blocks its reads and writes meanwhile.',
  'foreign key': 'Fails if a row points at nothing. Scans the table, and blocks writes to both tables meanwhile.',
  index: BUILDS_INDEX,
  'unique index': `${DUPLICATES} ${BUILDS_INDEX}`,
};

function change({ table, rule }: Placed, sql: string, difference: string, warning?: string): Change {
  const what = isIndex(rule) ? `${rule.kind} ${rule.definition}` : rule.definition;
  const column = rule.uses.length === 1 ? rule.uses[0] : undefined;
  return { sql, difference: `${sqlName(table)} ${difference} ${ident(rule.name)}: ${what}`, table, column, warning };
}

function dropRule(placed: Placed): Change {
  const { table, rule } = placed;
  const sql = isIndex(rule)
    ? `DROP INDEX ${sqlName({ schema: table.schema, name: rule.name })}`
    : `ALTER TABLE ${sqlName(table)} DROP CONSTRAINT ${ident(rule.name)}`;
  return change(placed, sql, 'has the outdated');
}

function renameRule(placed: Placed, name: string): Change {
  const { table, rule } = placed;
  const sql = isIndex(rule)
    ? `ALTER INDEX ${sqlName({ schema: table.schema, name: rule.name })} RENAME TO ${ident(name)}`
    : `ALTER TABLE ${sqlName(table)} RENAME CONSTRAINT ${ident(rule.name)} TO ${ident(name)}`;
  return change(placed, sql, `should use the name ${ident(name)} for`);
}

const placedRules = ({ tables }: Catalog): Placed[] =>
  tables.filter(({ kind }) => kind === 'table').flatMap((table) => table.rules.map((rule) => ({ table, rule })));

const foreignKeysLast = (rules: readonly Placed[]): Placed[] =>
  rules.toSorted((a, b) => Number(!!a.rule.references) - Number(!!b.rule.references));

/** Brings the constraints and indexes of all tables from one state to the other. */
export function ruleChanges(
  from: Catalog,
  to: Catalog,
  columnsOf: (table: Qualified) => ColumnChanges | undefined,
): RuleChanges {
  const touches = (table: Qualified, columns: readonly string[], how: 'retyped' | 'remade'): boolean =>
    columns.some((name) => columnsOf(table)?.[how].includes(name));
  const dropped: Placed[] = [];
  // Postgres carries a plain key or index through a change of type. Anything else is made again for the new type.
  const mustBeRemade = ({ table, rule }: Placed): boolean => {
    const { references: target, uses, kind, columns } = rule;
    const isPlain = kind !== 'check' && !target && !columns.includes(null) && !rule.definition.includes(' WHERE ');
    if (touches(table, uses, 'remade') || (!isPlain && touches(table, uses, 'retyped'))) return true;
    if (!target) return false;
    const losesIndex = dropped.some((other) => other.rule.name === target.index && findSame([other.table], target));
    return losesIndex || touches(target, target.columns, 'retyped');
  };
  const usedNames = new Set(placedRules(from).map(({ rule }) => rule.name));
  const kept = new Set<Rule>();
  const renames: Change[] = [];
  for (const placed of foreignKeysLast(placedRules(from))) {
    const { table, rule } = placed;
    const rules = findSame(to.tables, table)?.rules;
    if (!rules) {
      // Its foreign keys could keep another table, or a key, from being dropped.
      const { references: target } = rule;
      if (target && (!findSame(to.tables, target) || mustBeRemade(placed))) dropped.push(placed);
      continue;
    }
    const alike = mustBeRemade(placed) ? [] : rules.filter((other) => !kept.has(other) && isSameRule(rule, other));
    const successor = findNamed(alike, rule.name) ?? alike.find(({ name }) => !usedNames.has(name));
    if (!successor) dropped.push(placed);
    else kept.add(successor);
    if (successor && successor.name !== rule.name) renames.push(renameRule(placed, successor.name));
  }
  const changes: RuleChanges = { drop: [...dropped.reverse().map(dropRule), ...renames], add: [], addConcurrently: [] };
  for (const placed of foreignKeysLast(placedRules(to))) {
    const { table, rule } = placed;
    const isNewTable = !findSame(from.tables, table);
    if (kept.has(rule) || (isNewTable && isInline(rule))) continue;
    const risk = rule.concurrently ? (rule.kind === 'index' ? undefined : DUPLICATES) : WARNINGS[rule.kind];
    const added = change(placed, addRuleSql(table, rule), 'lacks', isNewTable ? undefined : risk);
    (rule.concurrently ? changes.addConcurrently : changes.add).push(added);
  }
  return changes;
}
