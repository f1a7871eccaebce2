import { readFileSync } from 'node:fs';
import { applyEdits, modify } from 'jsonc-parser';
import { readText } from '../../shared/files/read-text.js';

/** What an existing file should become, and what to say about what is left to its owner. */
export interface Review {
  readonly text?: string;
  readonly notes: readonly string[];
}

/** The text of a JSON file with one more setting. Comments, order, indentation and line ends stay. */
export function withSetting(file: string, path: string[], value: unknown): string {
  const text = readText(file);
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
  const edits = modify(text, path, value, {
    formattingOptions: { insertSpaces: !indent.includes('\t'), tabSize: indent.length },
    // After the last setting, it would come between that and its comment.
    getInsertionIndex: () => 0,
  });
  return applyEdits(text, edits).replaceAll('\n', readFileSync(file, 'utf8').includes('\r\n') ? '\r\n' : '\n');
}
