import { CodeBlockWriter } from 'ts-morph';
import { snakeCase } from '../../../src/ground/names.js';
import { fileNamer, type OutputFile } from '../files/output.js';
import { byName } from '../model/definition.js';
import { claim } from '../model/naming.js';
import type { ClassSpec, Scope } from './class-spec.js';
import { printClass } from './print-class.js';
import { fits, WIDTH } from './print-value.js';

interface Printed extends Pick<ClassSpec, 'name' | 'parent' | 'loads'> {
  readonly text: string;
  /** What it imports from cubeorm, as specifiers such as `Segment as CubeormSegment`. */
  readonly values: ReadonlySet<string>;
  readonly types: ReadonlySet<string>;
  readonly classes: ReadonlySet<string>;
}

function print(spec: ClassSpec, classNames: ReadonlySet<string>): Printed {
  const [values, types, classes] = [new Set<string>(), new Set<string>(), new Set<string>()];
  const importTo = (specifiers: Set<string>) => (name: string) => {
    const local = classNames.has(name) ? claim(`Cubeorm${name}`, new Set(classNames)) : name;
    specifiers.add(local === name ? name : `${name} as ${local}`);
    return local;
  };
  const scope: Scope = { value: importTo(values), type: importTo(types), class: (name) => (classes.add(name), name) };
  return {
    name: spec.name,
    parent: spec.parent,
    loads: spec.loads,
    text: printClass(spec, scope),
    values,
    types,
    classes,
  };
}

/**
 * The classes of each file, by the name of each class. A class gets its own, unless its parent's imports lead back to
 * it: then it could be evaluated before its parent, so the two share a file.
 */
function groupIntoFiles(printed: readonly Printed[]): Map<string, Printed[]> {
  const files = new Map(printed.map((one) => [one.name, [one]]));
  const leadsTo = (start: Printed[], goal: Printed[]): boolean => {
    const reached = new Set([start]);
    for (const file of reached) for (const one of file) for (const name of one.classes) reached.add(files.get(name)!);
    return reached.has(goal);
  };
  for (let hasMerged = true; hasMerged;) {
    hasMerged = false;
    for (const { name, parent } of printed) {
      const [own, parents] = [files.get(name)!, parent === undefined ? undefined : files.get(parent)];
      if (!parents || parents === own || !leadsTo(parents, own)) continue;
      parents.push(...own);
      for (const one of own) files.set(one.name, parents);
      hasMerged = true;
    }
  }
  return files;
}

function writeClause(writer: CodeBlockWriter, keyword: string, names: Iterable<string>, from: string): void {
  const sorted = [...new Set(names)].sort();
  const line = `${keyword} { ${sorted.join(', ')} } from '${from}';`;
  if (sorted.length === 0) return;
  if (sorted.length === 1 || fits(line, WIDTH)) writer.writeLine(line);
  else
    writer
      .write(`${keyword} `)
      .inlineBlock(() => writer.write(`${sorted.join(',\n')},`))
      .write(` from '${from}';`)
      .newLine();
}

/** One file for each class, and an index.ts that exports them all. */
export function writeClasses(specs: readonly ClassSpec[]): OutputFile[] {
  const classNames = new Set(specs.map(({ name }) => name));
  const groups = groupIntoFiles(specs.toSorted(byName).map((spec) => print(spec, classNames)));
  const nameFile = fileNamer('', ['index']);
  const stems = new Map<Printed[], string>();
  for (const group of new Set(groups.values())) {
    stems.set(group, nameFile(snakeCase(group[0]!.name).replace(/(?<=[^_])_/g, '-')));
  }
  const stemOf = (name: string): string => stems.get(groups.get(name)!)!;
  const writeModules = (writer: CodeBlockWriter, keyword: string, names: readonly string[]): void => {
    for (const stem of [...new Set(names.map(stemOf))].sort()) {
      writeClause(
        writer,
        keyword,
        names.filter((name) => stemOf(name) === stem),
        `./${stem}.js`,
      );
    }
  };
  const files = [...stems].map(([group, stem]) => {
    const writer = new CodeBlockWriter({ indentNumberOfSpaces: 2 });
    writeClause(
      writer,
      'import',
      group.flatMap(({ values }) => [...values]),
      'cubeorm',
    );
    writeClause(
      writer,
      'import type',
      group.flatMap(({ types }) => [...types]),
      'cubeorm',
    );
    writeModules(
      writer,
      'import',
      group.flatMap(({ classes }) => [...classes]).filter((name) => groups.get(name) !== group),
    );
    const loaded = new Set(group.flatMap(({ loads = [] }) => loads.map(stemOf)));
    for (const other of [...loaded].sort()) if (other !== stem) writer.writeLine(`import './${other}.js';`);
    return { name: `${stem}.ts`, text: `${writer.toString()}\n${group.map(({ text }) => text).join('\n\n')}\n` };
  });
  const index = new CodeBlockWriter({ indentNumberOfSpaces: 2 });
  writeModules(index, 'export', [...classNames]);
  return [...files, { name: 'index.ts', text: index.toString() }];
}
