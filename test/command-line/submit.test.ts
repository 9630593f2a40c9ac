import { expect, test } from 'vitest';
import manifest from '../../package.json';
import { firesteel } from './command.js';

const job = `
  const sc = await createContext();
  const sum = await sc.range(4).map((n) => triple(n) + TaskContext.get().attemptNumber).sum();
  console.log(JSON.stringify([sc.master, sc.appName, sum, process.argv.slice(2)]));`;
const imports = `import { createContext, TaskContext } from 'firesteel';\n`;
const requires = `const { createContext, TaskContext } = require('firesteel');\n`;
const typed = `enum Factor { Three = 3 }\nexport const triple = (n: number): number => n * Factor.Three;`;
const inMain = `if (require.main === module) void (async () => {${job}})();`;

test.each([
  ['app.mjs', { 'app.mjs': `${imports}const triple = (n) => n * 3;${job}` }],
  ['app.js', { 'app.js': `${requires}const triple = (n) => n * 3;${inMain}` }],
  ['app.ts', { 'app.ts': `${imports}import { triple } from './lib.js';${job}`, 'lib.ts': typed }],
  [
    'app.cts',
    { 'app.cts': `${requires}import { triple } from './lib';${inMain}`, 'lib.ts': typed },
  ],
  [
    'esm/app.ts',
    {
      'esm/package.json': '{ "type": "module" }',
      'esm/app.ts': `${imports}import { triple } from './lib.ts';${job}`,
      'esm/lib.ts': typed,
    },
  ],
])('submit runs %s with the flags, and leaves it its arguments', async (program, files) => {
  const own = ['--help', '--master', 'x', '--', '', 'a b', '$HOME'];
  const flags = ['--master', 'local[1]', '--name=sums', '--executor-memory', '128m'];
  expect(await firesteel(['submit', ...flags, program, ...own], { files })).toMatchObject({
    code: 0,
    stderr: '',
    stdout: `${JSON.stringify(['local[1]', 'sums', 18, own])}\n`,
  });
});

test("a program's own option wins over a flag, with a warning", async () => {
  const source = `${imports}console.log(await createContext({ appName: 'own', master: undefined }));`;
  const args = ['submit', '--name', 'flag', '--master', 'local', 'app.mjs'];
  const { stdout, stderr } = await firesteel(args, { files: { 'app.mjs': source } });
  expect(stdout).toBe('SparkContext (own on local[1])\n');
  expect(stderr).toContain('the option appName, so "flag" from the command line is ignored');
});

test.each([
  ['a.js', 'process.exitCode = 7', { code: 7 }],
  ['a.js', `process.kill(process.pid, 'SIGTERM')`, { signal: 'SIGTERM' }],
  ['a.mts', 'await new Promise<void>(() => {})', { code: 13 }],
  [
    'a.mts',
    'type A = 1;\n\nthrow new Error("no")',
    { code: 1, stderr: expect.stringContaining('a.mts:3:7') },
  ],
])('submit ends as the program does: %s, %s', async (name, source, expected) => {
  expect(await firesteel(['submit', name], { files: { [name]: source } })).toMatchObject(expected);
});

test.each([
  ['submit --mastr local a.js', 'Did you mean "--master"?'],
  ['submit --executor-memory lots a.js', '--executor-memory must be a size'],
  ['submit --executor-memory 512 a.js', 'must be a size with its unit'],
  ['submit -v a.js', 'has no option "-v"'],
  ['submit --ui=no a.js', 'takes no value for --ui'],
  ['submit --cluster {executors:4} a.js', '--cluster must be a JSON object'],
  ['submit --name', 'needs a value for --name'],
  ['submit', 'needs a program'],
  ['submit a.ts', 'finds no file'],
  ['shell --master lokal', '"lokal" is no master'],
  ['shell a.js', 'takes only options'],
  ['shel', '"shel" is no command'],
])('firesteel %s is refused in one clear message', async (args, message) => {
  const { code, stdout, stderr } = await firesteel(args.split(' '));
  expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
  expect(stderr).toContain(message);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test.each([
  ['--help', 'Usage: firesteel <command>'],
  ['submit --master local --help', 'Usage: firesteel submit'],
  ['shell -h', 'Usage: firesteel shell'],
  ['worker --cores 1 --version', manifest.version],
])('firesteel %s answers', async (args, text) => {
  const expected = { code: 0, stdout: expect.stringContaining(text) };
  expect(await firesteel(args.split(' '))).toMatchObject(expected);
});
