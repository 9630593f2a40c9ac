import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync } from 'node:fs';
import { realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, describe, expect, test } from 'vitest';

const project = fileURLToPath(new URL('project', import.meta.url));
const installed = fileURLToPath(new URL('../../../../node_modules', import.meta.url));

/** The cases of own-code.js and by-reference.js, and one of the module system's. */
const CASES = 20;

/** What someone would have written with `require`, for the forms that the project uses. */
function toCommonJs(text) {
  const exported = [...text.matchAll(/^export (?:async )?\w+ (\w+)/gm)].map(([, name]) => name);
  const body = text
    .replace(/^import esmKit from (.*);/m, 'const esmKit = require($1).default;')
    .replace(/^import (?:\* as )?(.*) from (.*);/gm, 'const $1 = require($2);')
    .replace(/^export /gm, '');
  return `${body}module.exports = { ${exported.join(', ')} };\n`;
}

/** Lays the project out in a new directory, as a user of this language and module system would. */
function layOut(
  directory,
  { type, language, rewrite = (text) => text, vitest = false, compiled = false },
) {
  const write = (name, text) => writeFileSync(join(directory, name), text);
  cpSync(join(project, 'installed'), join(directory, 'node_modules'), { recursive: true });
  cpSync(join(installed, 'lodash/lodash.js'), join(directory, 'node_modules/lodash/index.js'));
  for (const name of ['@firesteel', 'vitest']) {
    symlinkSync(join(installed, name), join(directory, 'node_modules', name), 'junction');
  }
  symlinkSync(join(installed, '..'), join(directory, 'node_modules/firesteel'), 'junction');
  write('package.json', JSON.stringify({ type }));
  // `tsc --init` long chose ES2016, which has no async functions.
  const target = compiled && type === 'commonjs' ? 'es2016' : 'es2022';
  const compilerOptions = { module: 'nodenext', target, noCheck: true, outDir: 'out' };
  write('tsconfig.json', JSON.stringify({ compilerOptions: { ...compilerOptions, types: [] } }));

  const dialect = type === 'module' ? 'esm-only' : 'commonjs-only';
  for (const file of readdirSync(join(project, 'src'))) {
    const [name, extension] = file.split('.');
    if (name.endsWith('-only') && name !== dialect && extension !== language) continue;
    if (name === 'esm-only' && name !== dialect) continue;
    const text = readFileSync(join(project, 'src', file), 'utf8');
    write(`${name}.${language}`, extension === 'cjs' ? text : rewrite(text));
  }

  const typed = language === 'ts';
  const run = `runCases({ ...dialect${typed ? ', ...typed' : ''} }, ${!vitest && !compiled})
    .then((results) => writeFileSync('results.json', JSON.stringify(results)))`;
  const main = [
    `import { writeFileSync } from 'node:fs';`,
    `import { runCases } from './run-cases.js';`,
    `import { dialect } from './${dialect}.js';`,
    typed ? `import { typed } from './typescript-only.js';` : '',
    vitest ? `import { test } from 'vitest';\ntest('cases', () => ${run}, 120_000);` : `${run};`,
  ];
  write(`main.${vitest ? 'test.' : ''}${language}`, rewrite(`${main.join('\n')}\n`));
  // Vite would load a linked Firesteel itself, unlike an installed one.
  const config = `export default { test: { server: { deps: { external: [/\\/dist\\//] } } } };`;
  if (vitest) write('vitest.config.js', config);
}

const tsx = [[join(installed, 'tsx/dist/cli.mjs'), 'main.ts']];
const tsc = [[join(installed, 'typescript/bin/tsc')], ['out/main.js']];
const vitest = [[join(installed, 'vitest/vitest.mjs'), 'run']];

const RUNNERS = {
  'node, ESM': { type: 'module', language: 'js', commands: [['main.js']] },
  'node, CommonJS': {
    type: 'commonjs',
    language: 'js',
    rewrite: toCommonJs,
    commands: [['main.js']],
  },
  'tsx, ESM': { type: 'module', language: 'ts', commands: tsx },
  'tsx, CommonJS': { type: 'commonjs', language: 'ts', commands: tsx },
  'tsc output, ESM': { type: 'module', language: 'ts', compiled: true, commands: tsc },
  'tsc output, CommonJS': { type: 'commonjs', language: 'ts', compiled: true, commands: tsc },
  vitest: { type: 'module', language: 'ts', vitest: true, commands: vitest },
};

describe('a program’s closures work under', () => {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'firesteel-closures-')));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(VITEST|NODE_OPTIONS)/.test(name)),
  );

  test.each(Object.entries(RUNNERS))('%s', async (name, runner) => {
    const cwd = join(root, name.replace(/\W+/g, '-'));
    mkdirSync(cwd);
    layOut(cwd, runner);
    for (const args of runner.commands)
      await promisify(execFile)(process.execPath, args, { cwd, env });
    const results = Object.entries(JSON.parse(readFileSync(join(cwd, 'results.json'), 'utf8')));
    expect(Object.fromEntries(results.filter(([, outcome]) => outcome !== 'passed'))).toEqual({});
    expect(results).toHaveLength(2 * (CASES + (runner.language === 'ts' ? 1 : 0)));
  });
});
