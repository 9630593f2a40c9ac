import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { temporaryDirectory } from '../support/backends.js';
import { runProgram, startNode } from '../support/programs.js';

const prelude = `import { createContext } from 'firesteel';
  const sc = await createContext({ master: 'local[2]', localDir: process.argv[2] });`;

test('a program that forgets to stop exits, with its output and no scratch file', async () => {
  const localDir = temporaryDirectory();
  const source = `${prelude}
    const pairs = sc.range(0, 4, 1, 1).map((x) => (console.log('task', x), [x % 2, x]));
    console.log(await pairs.reduceByKey((a, b) => a + b).count());`;
  const { code, stdout } = await runProgram(source, { args: [localDir] });
  expect({ code, stdout }).toEqual({ code: 0, stdout: 'task 0\ntask 1\ntask 2\ntask 3\n2\n' });
  expect(readdirSync(localDir)).toEqual([]);
});

test('a job whose threads keep exiting with 0 does not exit with 0', async () => {
  const { code, stderr } = await runProgram(
    `${prelude} sc.range(2).map(() => process.exit(0)).count();`,
  );
  expect(code).toBe(1);
  expect(stderr).toMatch(/exited with code 0/);
});

test('a program given on the command line runs', async () => {
  const source = `${prelude} const k = 3; console.log(await sc.range(3).map((x) => x * k).collect());`;
  const { stdout } = await startNode(['--input-type=module', '--eval', source]).ended;
  expect(stdout).toBe('[ 0, 3, 6 ]\n');
});

test('the word count example reads a glob, and fails on one that matches nothing', async () => {
  const directory = temporaryDirectory();
  writeFileSync(join(directory, 'a.txt'), 'Über über, and\n');
  const run = (glob) => startNode(['examples/top-words.js', join(directory, glob)]).ended;
  expect((await run('*.txt')).stdout.trim().split(/\s+/)).toEqual(['2', 'über', '1', 'and']);
  expect(await run('*.log')).toMatchObject({ code: 1, stderr: expect.stringContaining('*.log') });
});

test('a thread that runs out of heap in one large allocation does not end the process', async () => {
  const source = `import { createContext } from 'firesteel';
    const sc = await createContext({ master: 'local[1]', executorMemory: '128m', maxTaskFailures: 2 });
    const greedy = sc.range(1).map(() => {
      for (const map = new Map(); ; ) map.set(map.size, { size: map.size });
    });
    await greedy.count().catch((error) => console.log(error.message));
    console.log(await sc.range(3).map((x) => { debugger; return x; }).count());`;
  const { code, stdout } = await runProgram(source);
  expect(stdout).toMatch(/out of heap memory.*after 2 attempts\n3\n$/s);
  expect(code).toBe(0);
});

test('`await using` stops the context', async () => {
  const source = `import { createContext } from 'firesteel';
    let kept;
    {
      await using sc = (kept = await createContext({ master: 'local' }));
      console.log(await sc.range(2).count(), sc.isStopped);
    }
    console.log(kept.isStopped);`;
  const compiled = ts.transpile(source, { target: 'es2022', module: 'esnext' });
  expect((await runProgram(compiled)).stdout).toBe('2 false\ntrue\n');
});

test('a replica reaches a thread that is still booting', async () => {
  const slow = join(temporaryDirectory(), 'slow.cjs');
  writeFileSync(
    slow,
    `if (require('node:worker_threads').threadId === 2)
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1500);`,
  );
  const source = `import { StorageLevel } from 'firesteel'; ${prelude}
    let copies = 0;
    sc.onEvent(({ type }) => type === 'block-updated' && copies++);
    await sc.range(0, 4, 1, 2).persist(StorageLevel.MEMORY_ONLY_2).count();
    await sc.range(0, 2, 1, 2).count();
    console.log(copies);`;
  const { stdout, stderr } = await runProgram(source, { flags: ['--require', slow] });
  expect({ stdout, stderr }).toEqual({ stdout: '4\n', stderr: '' });
});
