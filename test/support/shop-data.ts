import { readFileSync } from 'node:fs';

export const SHOP_SQL = readFileSync(new URL('../fixtures/recordings/data.sql', import.meta.url), 'utf8');
