import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { temporaryDirectory } from '../../../test/support/backends.js';
import { bin, root, startNode } from '../../../test/support/programs.js';

/** Each user has a home of their own, and no secret but what is in it. */
function newUser() {
  const HOME = temporaryDirectory();
  const env = { ...process.env, HOME, FIRESTEEL_SECRET: '', FIRESTEEL_SECRET_FILE: '' };
  const node = (...args) => {
    const started = startNode(args, { env });
    onTestFinished(() => (started.child.kill(), started.ended));
    return started;
  };
  return { HOME, node };
}

const printed = ({ child }, pattern) =>
  new Promise((resolve) =>
    child.stdout.on('data', (text) => pattern.test(text) && resolve(pattern.exec(text)[0])),
  );

test("master, worker and the manual's program find each other with no setup, and stop on a signal", async () => {
  const { HOME, node } = newUser();
  const master = node(bin, 'master', '--port', '0');
  const url = await printed(master, /firesteel:\/\/127\.0\.0\.1:\d+/);
  const worker = node(bin, 'worker', url, '--cores', '1', '--memory', '2g');
  const [, source] = /```js\n(.*?)```/s.exec(
    readFileSync(join(root, 'docs/deployment.md'), 'utf8'),
  );
  expect(await node('--input-type=module', '-e', source, 'sum.mjs', url).ended).toMatchObject({
    code: 0,
    stdout: "[ [ 'even', 249999500000 ], [ 'odd', 250000000000 ] ]\n",
    stderr: '',
  });

  const file = join(HOME, '.firesteel/secret');
  expect(statSync(file).mode & 0o077).toBe(0);
  for (const { child, ended } of [worker, master]) {
    child.kill();
    const { code, stdout, stderr } = await ended;
    expect(code).toBe(0);
    expect(stdout).toMatch(/Application \w+ joined|Started executor/);
    expect(stdout + stderr).not.toContain(readFileSync(file, 'utf8').trim());
  }
});

test.each([
  [['--help'], 0, /master.*worker/s],
  [['worker', '--help'], 0, /--cores/],
  [['--version'], 0, JSON.parse(readFileSync(join(root, 'package.json'))).version],
  [['mister'], 1, /"mister" is no command/],
  [['master', '--prot', '1'], 1, /Did you mean "--port"/],
  [['master', '--port'], 1, /needs a value for --port/],
  [['master', '--port', 'x'], 1, /port must be a whole number/],
  [
    ['worker', 'firesteel://127.0.0.1:1', '--memory', '8'],
    1,
    /--memory must be a size with its unit/,
  ],
  [['worker'], 1, /takes the master's URL/],
  [['worker', 'firesteel://127.0.0.1:1'], 1, /Copy the master's secret file/],
])('firesteel %j', async (args, expectedCode, text) => {
  const { code, stdout, stderr } = await newUser().node(bin, ...args).ended;
  expect(code).toBe(expectedCode);
  expect(code === 0 ? stdout : stderr).toMatch(text);
  expect(stderr).not.toMatch(/\n +at /);
});
