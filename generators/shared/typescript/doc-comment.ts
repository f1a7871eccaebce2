// A description and its doc comment. A break after a full line is only wrapping; any other break is the text's own.

const WIDTH = 115;

const isFull = (line: string, next: string): boolean => line.length + 1 + next.split(' ')[0]!.length > WIDTH;

function wrap(paragraph: string): string[] {
  const lines: string[] = [];
  for (const word of paragraph.split(' ')) {
    const last = lines.at(-1);
    if (last === undefined || (last !== '' && word !== '' && isFull(last, word))) lines.push(word);
    else lines[lines.length - 1] = `${last} ${word}`;
  }
  return lines;
}

/** The text of a comment, up to its first tag. An empty last line stands for a final line break. */
export function readDocComment(comment: string): string | undefined {
  const raw = comment.slice(3, -2).split(/\r?\n/);
  const all = raw.map((line, at) => (at === 0 ? line.trim() : line.replace(/^\s*(?:\* ?)?/, '').trimEnd()));
  if (all.length > 1 && all.at(-1) === '') all.pop();
  if (all[0] === '') all.shift();
  const tag = all.findIndex((line) => /^\s*@\w/.test(line));
  const lines = tag < 0 ? all : all.slice(0, tag);
  const text = lines
    .map((line, at) => (at === 0 ? '' : lines[at - 1] && line && isFull(lines[at - 1]!, line) ? ' ' : '\n') + line)
    .join('')
    .replaceAll('*\\/', '*/');
  return text.trim() === '' ? undefined : tag < 0 ? text : text.trimEnd();
}

/** Gives `undefined` for text that a comment would change, or that the compiler or an editor would act on. */
export function docComment(text: string): string | undefined {
  if (/[^\P{C}\n]|[\u2028\u2029]|@(?:ts-|jsx|internal)|^\s*(?:eslint|prettier-|global)/u.test(text)) return undefined;
  const lines = text.replaceAll('*/', '*\\/').split('\n').flatMap(wrap);
  const comment =
    lines.length === 1 && lines[0]!.length <= WIDTH - 4
      ? `/** ${lines[0]} */`
      : ['/**', ...lines.map((line) => ` * ${line}`.trimEnd()), ' */'].join('\n');
  return readDocComment(comment) === text ? comment : undefined;
}
