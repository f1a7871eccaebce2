/** `sourceURL` becomes `source_url`, and `address2` stays as it is. */
export function snakeCase(name: string): string {
  return name
    .replace(/(\p{Lu}+)(\p{Lu}\p{Ll})/gu, '$1_$2')
    .replace(/([\p{Ll}\d])(\p{Lu})/gu, '$1_$2')
    .toLowerCase();
}

export function camelCase(name: string): string {
  return snakeCase(name).replace(/(?<=[^_])_+(.)/gu, (_, letter: string) => letter.toUpperCase());
}

function editDistance(a: string, b: string): number {
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(previous[j]! + 1, row[j - 1]! + 1, previous[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1));
    }
    previous = row;
  }
  return previous[b.length]!;
}

/** ` Did you mean x?` for the nearest known name, or nothing when none is near. */
export function didYouMean(name: string, known: Iterable<string>): string {
  let best: string | undefined;
  let bestDistance = name.length > 3 ? 3 : 2;
  for (const candidate of known) {
    if (Math.abs(candidate.length - name.length) >= bestDistance) continue;
    const distance = editDistance(name.toLowerCase(), candidate.toLowerCase());
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best === undefined ? '' : ` Did you mean ${best}?`;
}

/** A name that may come from outside, made safe for one line of a log. */
export function showName(name: string): string {
  return /^\w{1,80}$/.test(name) ? name : JSON.stringify(name.slice(0, 80));
}

/** Advice for a missing table or cube whose name is as short as those that minifiers give to classes. */
export function minifierAdvice(name: string | undefined, decorator: '@Entity' | '@Cube'): string {
  if (name === undefined || name.replaceAll('_', '').length > 3) return '';
  return ` If it is named after a class that a minifier has renamed, give the name, as in ${decorator}('packs').`;
}
