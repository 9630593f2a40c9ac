import {
  copyFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { createContext } from 'firesteel';
import ts from 'typescript';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { temporaryDirectory } from './support/backends.js';
import { root, startNode } from './support/programs.js';

const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs'), { recursive: true }).map((path) => `docs/${path}`),
  ...readdirSync(join(root, 'packages')).map((name) => `packages/${name}/README.md`),
].filter((path) => path.endsWith('.md'));
const textOf = (page) => readFileSync(join(root, page), 'utf8');

/** Their examples name servers that do not exist, or have tests of their own. */
const NOT_RUN = /s3|hdfs|yarn|kubernetes|executor-cluster|testkit|writing-a-connector/;

const examples = pages
  .filter((page) => !NOT_RUN.test(page))
  .flatMap((page) =>
    [...textOf(page).matchAll(/^```[jt]s\n(.*?)^```$/gms)].map(([, code], i) => [
      `${page} ${i + 1}`,
      code,
    ]),
  );

/** What a fragment takes for granted. */
const PRELUDE = `import { createContext } from 'firesteel';
  const sc = await createContext({ master: 'local' });
  const rdd = sc.range(3);
  class Point { constructor(x, y) { Object.assign(this, { x, y }); } }`;

/** The files that the examples read. */
const samples = mkdtempSync(join(tmpdir(), 'firesteel-test-'));
afterAll(() => rmSync(samples, { recursive: true }));
beforeAll(async () => {
  const at = (name) => join(samples, name);
  const sc = await createContext({ master: 'local' });
  const one = (record) => sc.parallelize([record], 1);
  await one('a line').saveAsTextFile(at('logs'), { compression: 'gzip' });
  await one({ level: 'error' }).saveAsJsonFile(at('events'), { compression: 'gzip' });
  await one({ station: 'a', temp: 1 }).saveAsAvroFile(at('weather'));
  await one(['a', 1]).saveAsSequenceFile(at('counts'));
  await one({ customer: 1, total: 120, year: 2026 }).saveAsParquetFile(at('orders'));
  await sc.stop();
  mkdirSync(at('people'));
  for (const name of ['people/a.csv', 'people.csv', 'export.csv']) {
    writeFileSync(at(name), 'age,joined,city\n30,2024-01-02,Oslo\n');
  }
  writeFileSync(at('events.jsonl'), '{}\n');
  copyFileSync(at('weather/part-00000.avro'), at('weather.avro'));
  copyFileSync(join(root, 'LICENSE'), at('LICENSE'));
});

test.each(examples)(
  'the example %s runs, and prints what its comments say',
  async (_name, code) => {
    const cwd = temporaryDirectory();
    cpSync(samples, cwd, { recursive: true });
    mkdirSync(join(cwd, 'node_modules'));
    symlinkSync(root, join(cwd, 'node_modules/firesteel'));
    symlinkSync(join(root, 'node_modules/@firesteel'), join(cwd, 'node_modules/@firesteel'));
    const source = code.startsWith('import') ? code : `${PRELUDE}\n${code}`;
    writeFileSync(
      join(cwd, 'example.mjs'),
      ts.transpile(source, { target: 'esnext', module: 'esnext' }),
    );
    const { code: exitCode, stdout, stderr } = await startNode(['example.mjs'], { cwd }).ended;
    expect(exitCode, stderr).toBe(0);
    for (const [, printed] of code.matchAll(/console\.log\(.*; \/\/ ([[{\d].*)/g)) {
      expect(stdout.replace(/\s+/g, ' ')).toContain(printed);
    }
  },
);

test('every link between pages leads somewhere', () => {
  const broken = pages.flatMap((page) =>
    [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        if (!existsSync(join(root, target))) return true;
        const headings = anchor && textOf(target).match(/^#+ .*/gm);
        const slug = (heading) =>
          heading
            .toLowerCase()
            .replace(/^#+ |[^\w -]/g, '')
            .replaceAll(' ', '-');
        return anchor && !headings.map(slug).includes(anchor);
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});
