import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { project } from '../../../test/command-line/command.js';
import { bin } from '../../../test/support/programs.js';
import { openTerminal } from './terminal.js';

const firesteel = '"$NODE" "$BIN"';
const open = (directory) =>
  openTerminal(directory, { NODE: process.execPath, BIN: bin, FIRESTEEL_HISTORY: 'history' });

test('the shell completes, cancels at Ctrl-C, and remembers', async () => {
  const directory = project();
  const { enter, type, press, shows, screen } = await open(directory);
  const start = `${firesteel} shell --master 'local[2]' --local-dir scratch; echo "exit $?"`;
  await enter(start);
  await shows(/context on local\[2\].*\nfiresteel>$/);

  await type('const data = sc.parall');
  await press('Tab');
  await shows(/> const data = sc.parallelize$/);
  await enter('([1, 2,');
  await shows(/\n +\.\.\.$/);
  await enter('3], 2)');
  await shows(/\nfiresteel>$/);
  await enter('await data\r  .map((n) => n * 2)\r  .collect()');
  await shows(/\n\[ 2, 4, 6 \]\nfiresteel>$/);

  await enter('await data.foreach(() => { for (;;); })');
  await shows(/\nStage \d+: .*\[>+\] 0\/2 +\ds$/);
  await press('C-c');
  await shows(/for \(;;\); }\)\nforeach was cancelled.*\nfiresteel>$/);

  await enter(`console.log('busy'); for (;;);`);
  await shows(/\nbusy$/);
  await press('C-c');
  await shows(/Interrupted.\nfiresteel>$/);

  await enter(`await null; console.log('waiting'); await new Promise(() => {})`);
  await shows(/\nwaiting$/);
  await press('C-c');
  await shows(/\nwaiting\nInterrupted.\nfiresteel>$/);

  await type('dropped');
  await press('C-c', 'C-c');
  await shows(/To leave.*\nfiresteel>$/);
  await enter('data.sum()');
  await shows(/\n6\nfiresteel>$/);
  expect(await screen()).not.toContain('Stage');
  await press('C-d');
  await shows(/\nexit 0\n\$$/);
  expect(readdirSync(join(directory, 'scratch'))).toEqual([]);
  expect(statSync(join(directory, 'history')).mode & 0o777).toBe(0o600);

  await enter(start);
  await shows(/\nfiresteel>$/);
  await press('Up');
  await shows(/firesteel> data.sum\(\)$/);
  // A program that still ran would race with the removal of its directory.
  await press('C-c', 'C-d');
  await shows(/\nexit 0\n\$$/);
});

/** Two jobs at once, whose tasks print and then wait for the file `go`. */
const files = {
  'app.mjs': `import { existsSync } from 'node:fs';
    import { setTimeout as sleep } from 'node:timers/promises';
    import { createContext } from 'firesteel';
    const sc = await createContext({ master: 'local[2]', localDir: 'scratch' });
    const job = (name) => sc.range(0, 1, 1, 1).foreach(async () => {
      for (let i = 0; i < 5; i++) await sleep(300).then(() => console.log(name + i));
      while (!existsSync('go')) await sleep(50);
    });
    await Promise.all([job('a'), job('b')]);
    console.error('done');`,
};
const printed = '([ab]\\d\\n){10}';

test('each running stage has a bar, which leaves no trace in the output or after Ctrl-C', async () => {
  const directory = project(files);
  const { enter, press, shows } = await open(directory);
  const withBars = new RegExp(`app.mjs\\n${printed}Stage 0: .*app.mjs:5 .*s\\nStage 1: .*s$`);
  await enter(`${firesteel} submit app.mjs`);
  await shows(withBars);
  await press('C-c');
  await shows(new RegExp(`app.mjs\\n${printed}\\s*\\$$`));
  await enter('echo "exit $?"');
  await shows(/\nexit 130\n\$$/);
  expect(readdirSync(join(directory, 'scratch'))).toEqual([]);

  await enter(`${firesteel} submit app.mjs`);
  await shows(withBars);
  writeFileSync(join(directory, 'go'), '');
  await shows(new RegExp(`app.mjs\\n${printed}done\\n\\$$`));
});

test('no bar goes to a file, nor to a terminal with --no-progress', async () => {
  const directory = project({ ...files, go: '' });
  const { enter, shows, screen } = await open(directory);
  await enter(`${firesteel} submit app.mjs 2> errors`);
  await shows(new RegExp(`${printed}\\$$`));
  expect(readFileSync(join(directory, 'errors'), 'utf8')).toBe('done\n');

  // Bars are erased in the end, so this one looks while its jobs are held up.
  await enter(`rm go; ${firesteel} submit --no-progress app.mjs`);
  await shows(new RegExp(`app.mjs\\n${printed.replace('10', '9')}[ab]4$`));
  await sleep(1000);
  expect(await screen()).not.toContain('Stage');
  writeFileSync(join(directory, 'go'), '');
  await shows(/\ndone\n\$$/);
});
