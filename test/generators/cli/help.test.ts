import { expect, test } from 'vitest';
import { runCli } from '../../../generators/cli/run-cli.js';
import manifest from '../../../package.json' with { type: 'json' };
import { cubeorm, enterProject, start } from './support.js';

async function helpPages(words: string[] = []): Promise<[string, string][]> {
  const { out } = await cubeorm(...words, '--help');
  const commands = /Commands:\n([^]*?)\n\n/.exec(out)?.[1]!.match(/(?<=^ {2})(?!help)[a-z]+/gm) ?? [];
  const below = await Promise.all(commands.map((name) => helpPages([...words, name])));
  return [[words.join(' '), out], ...below.flat()];
}

test('every command has examples, whose commands and options exist', async () => {
  const pages = new Map(await helpPages());
  expect([...pages.keys()]).toEqual(expect.arrayContaining(['dev', 'generate diagram', 'migrate up']));
  for (const [command, page] of pages) {
    expect(page).toContain(`Examples:\n  cubeorm ${command}`);
    for (const example of page.match(/(?<=^ {2}cubeorm ).*/gm)!) {
      const words = example.split(' ');
      const help = pages.get(words.slice(0, 2).join(' ')) ?? pages.get(words[0]!)!;
      expect(help, example).not.toContain('Commands:');
      for (const option of words.filter((word) => word.startsWith('--'))) expect(help).toContain(`\n  ${option} `);
    }
  }
});

test('--version', async () => {
  expect(await cubeorm('--version')).toEqual({ code: 0, out: `${manifest.version}\n`, err: '' });
});

test.each([
  [['migrat'], 'migrate'],
  [['generate', 'diagam'], 'diagram'],
  [['dev', '--cube', 'x'], '--cubes'],
])('%j is taken for a misspelling of %s', async (args, meant) => {
  const { code, err } = await cubeorm(...args);
  expect(code).toBe(1);
  expect(err).toContain(`Did you mean ${meant}?`);
});

test('a terminal gets colour and progress', async () => {
  enterProject();
  const shown: string[] = [];
  const show = (text: string) => void shown.push(text);
  const terminal = { out: show, err: show, progress: show, hasColors: true };
  await runCli(['generate', 'diagram'], terminal);
  await runCli(['--help'], terminal);
  expect(shown[0]).toBe('Drawing…');
  expect(shown.join('')).toContain('\x1b[1mUsage:');
});

test.each([[['--help']], [['generate', 'diagram']]])('a pipe gets neither, from %j', async (args) => {
  enterProject();
  const command = start(args);
  await command.ended;
  expect(command.output()).toMatch(/^(Usage|error): /);
  expect(command.output()).not.toContain('\x1b');
});
