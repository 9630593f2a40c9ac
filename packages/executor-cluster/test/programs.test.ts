import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { eventually, temporaryDirectory } from '../../../test/support/backends.js';
import { startNode } from '../../../test/support/programs.js';
import { isRunning } from './processes.js';

const evaluate = (source, ...args) => startNode(['--input-type=module', '-e', source, ...args]);

const prelude = `import { createContext } from 'firesteel';
  const sc = await createContext({ master: 'local-cluster[2,1,256]', localDir: process.argv[1] });`;

test('a program that forgets to stop exits, with its output, and leaves nothing', async () => {
  const localDir = temporaryDirectory();
  const source = `${prelude}
    const pairs = sc.range(0, 2, 1, 1).map((x) => (console.log('task', x), [process.pid, x]));
    console.error((await pairs.reduceByKey((a) => a).collect())[0][0]);`;
  const { code, stdout, stderr } = await evaluate(source, localDir).ended;
  expect({ code, stdout }).toEqual({ code: 0, stdout: 'task 0\ntask 1\n' });
  expect(stderr).toMatch(/^\d+\n$/);
  expect(readdirSync(localDir)).toEqual([]);
  await eventually(() => isRunning(Number(stderr))).toBe(false);
});

test.each([
  ['a loop', 'for (;;);'],
  ['a native call', `execFileSync(process.execPath, ['-e', 'setTimeout(() => {}, 200_000)'])`],
])('an executor that is stuck in %s goes when its driver is killed', async (_name, stuck) => {
  const localDir = temporaryDirectory();
  const source = `import { execFileSync } from 'node:child_process'; ${prelude}
    await sc.range(0, 1, 1, 1).map(() => { console.log(process.pid); ${stuck} }).count();`;
  const { child, ended } = evaluate(source, localDir);
  const pid = Number(await once(child.stdout, 'data'));
  child.kill('SIGKILL');
  // Executors share the program's output, so this waits for all of them.
  await ended;
  await eventually(() => isRunning(pid)).toBe(false);
  await eventually(() => isRunning(-pid)).toBe(false);
  expect(readdirSync(localDir)).toEqual([]);
});

test("a task's command goes when the driver is killed", async () => {
  const source = `import { spawn } from 'node:child_process'; ${prelude}
    await sc.range(0, 1, 1, 1).foreach(() => {
      const idle = ['-e', 'setTimeout(() => {}, 200_000)'];
      console.log(spawn(process.execPath, idle, { stdio: 'ignore' }).pid);
      return new Promise(() => {});
    });`;
  const { child, ended } = evaluate(source, temporaryDirectory());
  const pid = Number(await once(child.stdout, 'data'));
  expect(isRunning(pid)).toBe(true);
  child.kill('SIGKILL');
  await ended;
  await eventually(() => isRunning(pid)).toBe(false);
});

test('all of a flood of output arrives, in order, while the driver is blocked', async () => {
  const source = `${prelude}
    sc.onEvent(({ type }) => type === 'task-started' &&
      setImmediate(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000)));
    await sc.range(0, 400, 1, 1).map((x) => console.log(String(x).padEnd(100_000))).count();`;
  const { stdout } = await evaluate(source, temporaryDirectory()).ended;
  expect(stdout.trim().split(/\s+/).map(Number)).toEqual([...Array(400).keys()]);
});

test("the README's manager runs", async () => {
  const readme = readFileSync(new URL('../README.md', import.meta.url), 'utf8');
  const [, source] = /```js\n(.*?)```/s.exec(readme);
  expect(await evaluate(source).ended).toMatchObject({ code: 0, stdout: '1000\n' });
});
