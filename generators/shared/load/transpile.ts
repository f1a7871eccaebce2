import { Project, ts } from 'ts-morph';
import { readText } from '../files/read-text.js';
import { GeneratorError } from '../problems.js';
import { classSourcesOf, type ClassSource } from './class-source.js';
import { problemOf, type UserProject } from './projects.js';

export interface Transpiled {
  /** The body of an async function with `PARAMETERS`. It returns the value of each of `classes`. */
  readonly body: string;
  readonly classes: readonly ClassSource[];
  readonly sourceMap?: string;
}

export const PARAMETERS = ['exports', 'module', 'require', '__cubeormImport', '__cubeormMeta'];

const { factory } = ts;

const replaceImportMeta: ts.TransformerFactory<ts.SourceFile> = (context) => (file) => {
  const visit = (node: ts.Node): ts.Node =>
    ts.isMetaProperty(node) && node.keywordToken === ts.SyntaxKind.ImportKeyword
      ? factory.createIdentifier('__cubeormMeta')
      : ts.visitEachChild(node, visit, context);
  return file.text.includes('import.meta') ? ts.visitEachChild(file, visit, context) : file;
};

/** Awaiting each import lets a file use top-level await, and packages that only `import` can load. */
const awaitImports: ts.TransformerFactory<ts.SourceFile> = (context) => (file) => {
  const visit = (node: ts.Node): ts.Node => {
    if (ts.isFunctionLike(node) || ts.isClassLike(node) || ts.isArrayLiteralExpression(node)) return node;
    if (!ts.isCallExpression(node) || !ts.isIdentifier(node.expression) || node.expression.text !== 'require') {
      return ts.visitEachChild(node, visit, context);
    }
    const call = factory.createCallExpression(factory.createIdentifier('__cubeormImport'), [], node.arguments);
    return factory.createParenthesizedExpression(factory.createAwaitExpression(call));
  };
  return ts.visitEachChild(file, visit, context);
};

/** A `@Field()` that takes its type from the property. */
const BARE_FIELD = /Field\(\s*[){]/;

/** cubeorm's decorators do the same in both modes, and the experimental ones compile in half the time. */
function hasOnlyOwnDecorators(text: string): boolean {
  const imported = /^import \{([^}]*)\} from ['"]cubeorm['"]/m.exec(text)?.[1]?.match(/[\w$]+(?=\s*(?:,|$))/g);
  return !text.includes('#') && [...text.matchAll(/@([\w$]*)/g)].every(([, name]) => imported?.includes(name!));
}

const checkers = new WeakMap<UserProject, Project>();

/** Metadata for a type such as an imported alias of `string` takes the checker, and with it every file that is imported. */
function emitWithTypes(file: string, user: UserProject, transformers: ts.CustomTransformers): string {
  const compilerOptions = { ...user.options, emitDecoratorMetadata: true, isolatedModules: false, types: [] };
  const project = checkers.get(user) ?? new Project({ compilerOptions });
  checkers.set(user, project);
  const source = project.addSourceFileAtPath(file);
  let code = '';
  const keep = (_: string, text: string): void => void (code = text);
  project.getProgram().compilerObject.emit(source.compilerNode, keep, undefined, false, transformers);
  return code;
}

export function transpile(file: string, project: UserProject, sourceMap = false): Transpiled {
  const text = readText(file);
  const { experimentalDecorators, emitDecoratorMetadata = !project.hasConfig } = project.options;
  const needsTypes = experimentalDecorators && emitDecoratorMetadata && BARE_FIELD.test(text);
  let classes: ClassSource[] = [];
  const noteClasses = () => (source: ts.SourceFile) => ((classes = classSourcesOf(source)), source);
  const transformers = { before: [noteClasses, replaceImportMeta], after: [awaitImports] };
  const compilerOptions = {
    ...project.options,
    sourceMap,
    experimentalDecorators: experimentalDecorators || hasOnlyOwnDecorators(text),
    emitDecoratorMetadata: needsTypes || (experimentalDecorators && project.options.emitDecoratorMetadata),
  };
  const output = ts.transpileModule(text, { fileName: file, compilerOptions, transformers, reportDiagnostics: true });
  // What follows the first syntax error is mostly its echo.
  const mistake = output.diagnostics?.find((diagnostic) => diagnostic.file);
  if (mistake) throw new GeneratorError([problemOf(mistake, file)]);
  const code = needsTypes && !sourceMap ? emitWithTypes(file, project, transformers) : output.outputText;
  const body = `${code.replace(/^#!/, '//')}\nreturn [${classes.map(({ name }) => name).join(', ')}];`;
  return { body, classes, sourceMap: output.sourceMapText };
}
