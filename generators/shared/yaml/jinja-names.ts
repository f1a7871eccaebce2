const BUILT_IN = new Set(
  (
    'and as autoescape block break call context continue do elif else endautoescape endblock endcall endfilter ' +
    'endfor endif endmacro endset endwith extends filter for from if ignore import in include is macro missing not ' +
    'or recursive set with without true false none True False None loop caller self super range dict namespace ' +
    'debug env_var'
  ).split(' '),
);

// A tag that is never closed takes the rest of the text, or each further opening would scan it again.
const TAG = /\{#[^]*?(?:#\}|$)|\{%[-+]?\s*raw\b[^]*?(?:endraw\s*[-+]?%\}|$)|(\{\{[^]*?\}\}|\{%[^]*?%\})|\{[{%][^]*/g;
const STRING = /"(?:[^"\\]|\\[^])*"|'(?:[^'\\]|\\[^])*'/g;
const BINDING =
  /^\{%[-+]?\s*(?:for\s([^]*?)\sin\b|set\s([^=|]*)|(?:macro|import|from|block|filter)\s([^]*)|call\s*\((.*?)\))/;

/** A name that is read: no attribute, filter, test or keyword argument, and none that is allowed to be missing. */
const USE =
  /(?<![\w.])(?<!\|\s*|\bis\s+(?:not\s+)?)[_a-z]\w*\b(?!\s*(?:=(?!=)|\|\s*(?:default|d)\b|is\s+(?:not\s+)?(?:un)?defined))/gi;

/** The tags of a template, with their strings blanked. */
function tagsOf(source: string): { code: string; offset: number }[] {
  return [...source.matchAll(TAG)].flatMap(({ 1: tag, index }) =>
    tag === undefined ? [] : { code: tag.replace(STRING, (text) => ' '.repeat(text.length)), offset: index },
  );
}

/** Every name that a template sets, loops over, imports or takes as an argument. */
export function boundNames(source: string): string[] {
  return tagsOf(source).flatMap(({ code }) => {
    const declared = BINDING.exec(code)?.slice(1).join(' ').match(/\w+/g) ?? [];
    return [...declared, ...(/^\{%[-+]?\s*with\b/.test(code) ? (code.match(/\w+(?=\s*=)/g) ?? []) : [])];
  });
}

/**
 * The names that no template binds, and that therefore come from Python. Jinja would render most of them as nothing,
 * in silence. Each comes with the expression that it starts.
 */
export function freeNames(source: string, bound: ReadonlySet<string>): { construct: string; offset: number }[] {
  return tagsOf(source).flatMap(({ code, offset }) =>
    [...code.matchAll(USE)]
      .filter(([name]) => !BUILT_IN.has(name) && !bound.has(name))
      .map(({ index }) => ({
        construct: /^\w+(?:\.\w+|\[[^\]\n]*\]|\([^()\n]*\))*/.exec(source.slice(offset + index))![0],
        offset: offset + index,
      })),
  );
}
