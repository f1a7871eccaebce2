import { parse } from 'jsonc-parser';
import { readText } from '../../shared/files/read-text.js';
import { filesIn } from '../../shared/project/sources.js';
import { withSetting, type Review } from './review.js';

export const PACKAGE_FILE = 'package.json';

/** The files whose meaning `type` decides. */
const PLAIN_SOURCE = /(?<!\.d)\.[jt]sx?$/;

/** `npm install` in an empty folder writes a package.json without a `type`, under which no top-level `await` runs. */
export function reviewModuleType(): Review {
  const manifest = parse(readText(PACKAGE_FILE)) as { type?: unknown } | null | undefined;
  if (typeof manifest !== 'object' || manifest === null || manifest.type === 'module') return { notes: [] };
  if (manifest.type === undefined && filesIn(['.'], PLAIN_SOURCE).length === 0) {
    return { text: withSetting(PACKAGE_FILE, ['type'], 'module'), notes: [] };
  }
  const fix = `name the file .mts, or set "type": "module" in ${PACKAGE_FILE}`;
  return { notes: [`This package is CommonJS. For a top-level await, as in the manual's samples, ${fix}.`] };
}
