import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const repository = (path: string): string => fileURLToPath(new URL(`../../../${path}`, import.meta.url));

const STRICT: ts.CompilerOptions = {
  strict: true,
  noUnusedLocals: true,
  noImplicitOverride: true,
  exactOptionalPropertyTypes: true,
  isolatedModules: true,
  skipLibCheck: true,
  noEmit: true,
  target: ts.ScriptTarget.ES2022,
  lib: ['lib.es2023.d.ts'],
  types: [],
  paths: { cubeorm: [repository('src/index.ts')] },
};

const SETUPS: Record<string, ts.CompilerOptions> = {
  'experimental decorators, nodenext': {
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    module: ts.ModuleKind.NodeNext,
  },
  'standard decorators, bundler': {
    verbatimModuleSyntax: true,
    module: ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
  },
};

/** What `tsc --strict` says of the files in each folder, in both decorator modes. */
export function typeErrors(folders: readonly string[]): string[][] {
  const files = folders.map((folder) => readdirSync(folder).map((name) => join(folder, name)));
  const errors = folders.map((): string[] => []);
  for (const [setup, options] of Object.entries(SETUPS)) {
    const program = ts.createProgram(files.flat(), { ...STRICT, ...options });
    files.forEach((paths, at) => {
      for (const path of paths) {
        const file = program.getSourceFile(path)!;
        const diagnostics = [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
        for (const { start = 0, messageText } of diagnostics) {
          const line = file.getLineAndCharacterOfPosition(start).line + 1;
          errors[at]!.push(`${path}:${line} (${setup}): ${ts.flattenDiagnosticMessageText(messageText, ' ')}`);
        }
      }
    });
  }
  return errors;
}
