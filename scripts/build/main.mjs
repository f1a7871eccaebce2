// Builds dist/ from src/ and generators/.
import { rmSync } from 'node:fs';
import { buildCode } from './code.mjs';
import { buildTypes } from './types.mjs';

rmSync('dist', { recursive: true, force: true });
await buildCode();
buildTypes();
