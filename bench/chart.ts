const [PANEL_WIDTH, LABEL_WIDTH, BAR_ROOM, ROW] = [440, 130, 240, 20];

export interface Panel {
  readonly title: string;
  /** The first is cubeorm's. */
  readonly bars: readonly { readonly name: string; readonly ratio: number }[];
}

function panelSvg({ title, bars }: Panel): string {
  // One slow outlier would squash the rest, so bars stop at 6×.
  const longest = Math.min(6, Math.max(...bars.map((bar) => bar.ratio)));
  const rows = bars
    .toSorted((a, b) => a.ratio - b.ratio)
    .map((bar, index) => {
      const [y, width] = [28 + index * ROW, Math.round((BAR_ROOM * Math.min(bar.ratio, longest)) / longest)];
      const label = `${bar.ratio > longest ? '… ' : ''}${bar.ratio.toFixed(2)}×`;
      return (
        `<text x="${LABEL_WIDTH - 8}" y="${y + 11}" text-anchor="end">${bar.name}</text>` +
        `<rect x="${LABEL_WIDTH}" y="${y}" width="${width}" height="14" fill="${bar === bars[0] ? '#3d5bd9' : '#b8c0cf'}"/>` +
        `<text x="${LABEL_WIDTH + width + 5}" y="${y + 11}">${label}</text>`
      );
    });
  return `<text x="10" y="16" font-weight="bold" font-size="14">${title}</text>\n${rows.join('\n')}`;
}

export function chartSvg(panels: readonly Panel[]): string {
  const height = 44 + panels[0]!.bars.length * ROW;
  const placed = panels.map(
    (panel, at) =>
      `<g transform="translate(${(at % 2) * PANEL_WIDTH} ${36 + Math.floor(at / 2) * height})">${panelSvg(panel)}</g>`,
  );
  const size = `width="${2 * PANEL_WIDTH}" height="${36 + Math.ceil(panels.length / 2) * height}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="12" fill="#1c2330">
<rect ${size} fill="white"/><text x="10" y="20" font-size="13">Median time as a multiple of cubeorm's. Shorter is faster.</text>
${placed.join('\n')}
</svg>
`;
}
