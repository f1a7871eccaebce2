import { dirname } from 'node:path';
import { ts } from 'ts-morph';
import { GeneratorError, type Problem } from '../problems.js';

/** The settings under which a user's file is compiled. */
export interface UserProject {
  /** The user's own, but for those that decide the module format and the output files. */
  readonly options: ts.CompilerOptions;
  readonly hasConfig: boolean;
  readonly resolutions: ts.ModuleResolutionCache;
}

// CommonJS, because its modules can be evaluated afresh and then forgotten.
const OVERRIDES: ts.CompilerOptions = {
  module: ts.ModuleKind.CommonJS,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  moduleDetection: ts.ModuleDetectionKind.Force,
  target: ts.ScriptTarget.ES2022,
  esModuleInterop: true,
  resolveJsonModule: true,
  preserveConstEnums: true,
  removeComments: true,
  verbatimModuleSyntax: false,
  rewriteRelativeImportExtensions: false,
  importHelpers: false,
  noEmitHelpers: false,
  noEmit: false,
  noEmitOnError: false,
  emitDeclarationOnly: false,
  declaration: false,
  composite: false,
  sourceMap: false,
  inlineSourceMap: false,
  outFile: undefined,
};

export function problemOf(diagnostic: ts.Diagnostic, fallbackFile: string): Problem {
  const { file, start, messageText } = diagnostic;
  const position = file && start !== undefined ? file.getLineAndCharacterOfPosition(start) : undefined;
  return {
    message: ts.flattenDiagnosticMessageText(messageText, ' '),
    place: {
      file: file?.fileName ?? fallbackFile,
      ...(position && { line: position.line + 1, column: position.character + 1 }),
    },
  };
}

/** A base file that is missing or unreadable. Unknown options pass, as the user's TypeScript may be newer than ours. */
const BROKEN_EXTENDS = new Set([5083, 6053, 18000]);

function readOptions(configFile: string): ts.CompilerOptions {
  const read = ts.readConfigFile(configFile, (path) => ts.sys.readFile(path));
  if (read.error) throw new GeneratorError([problemOf(read.error, configFile)]);
  const config: unknown = read.config;
  const host = { ...ts.sys, readDirectory: () => [] };
  const { options, errors } = ts.parseJsonConfigFileContent(config, host, dirname(configFile), undefined, configFile);
  const broken = errors.filter(({ code }) => BROKEN_EXTENDS.has(code) || code < 2000);
  if (broken.length > 0) throw new GeneratorError(broken.map((one) => problemOf(one, configFile)));
  const definesFields = (options.target ?? ts.ScriptTarget.ES2022) >= ts.ScriptTarget.ES2022;
  return { useDefineForClassFields: definesFields, ...options };
}

/** Gives the project of a file, by its nearest tsconfig.json. Each is read once. */
export function projectFinder(): (file: string) => UserProject {
  const projects = new Map<string | undefined, UserProject>();
  return (file) => {
    const configFile = ts.findConfigFile(dirname(file), (path) => ts.sys.fileExists(path));
    let project = projects.get(configFile);
    if (!project) {
      const own = configFile ? readOptions(configFile) : { experimentalDecorators: true, strict: true };
      const options = { ...own, ...OVERRIDES };
      const resolutions = ts.createModuleResolutionCache(process.cwd(), (name) => name, options);
      projects.set(configFile, (project = { options, resolutions, hasConfig: configFile !== undefined }));
    }
    return project;
  };
}
