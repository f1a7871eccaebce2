import type { TopPack } from './top-packs.js';

let steps = 0;

export function step(title: string): void {
  console.log(`\n${++steps}. ${title}`);
}

export function detail(text: string): void {
  console.log(text.trimEnd().replace(/^/gm, '   '));
}

/** The lines of a file from the first that has `start` in it. */
export function excerpt(text: string, start: string, lines: number): void {
  const all = text.split('\n');
  const first = all.findIndex((line) => line.includes(start));
  detail(
    all
      .slice(first, first + lines)
      .map((line) => `│ ${line}`)
      .join('\n'),
  );
}

export function table(rows: readonly TopPack[]): void {
  const line = (title: string, month: string, stickers: string, revenue: string): string =>
    `${title.padEnd(12)}${month.padEnd(9)}${stickers.padStart(8)}${revenue.padStart(10)}`;
  detail(line('title', 'month', 'stickers', 'revenue'));
  for (const { title, month, stickers, revenue } of rows) {
    detail(line(title, month.toISOString().slice(0, 7), String(stickers), revenue?.toFixed(2) ?? 'null'));
  }
}
