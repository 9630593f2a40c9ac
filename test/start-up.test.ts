import { execFileSync } from 'node:child_process';
import { appendFileSync, cpSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { temporaryDirectory } from './support/backends.js';
import { root } from './support/programs.js';

const evaluate = (source) =>
  execFileSync(process.execPath, ['--input-type=module', '--eval', source], {
    cwd: root,
    encoding: 'utf8',
    stdio: 'pipe',
  });

test("a module's own file leads to the copy that core runs on", () => {
  const printed = evaluate(`
    import { RDD, TaskContext } from '@firesteel/core';
    import * as driver from './packages/core/dist/rdd/rdd.js';
    import * as shared from './packages/core/dist/executor/task-context.js';
    console.log(driver.RDD === RDD, shared.TaskContext === TaskContext);`);
  expect(printed).toBe('true true\n');
});

test('a context starts without the inspector, whatever connectors are installed', () => {
  const printed = evaluate(`
    import { createContext } from 'firesteel';
    const sc = await createContext({ master: 'local[1]' });
    console.log(process.moduleLoadList.includes('NativeModule inspector'));
    await sc.stop();`);
  expect(printed).toBe('false\n');
});

test('core refuses to load if it was compiled again and not linked', () => {
  const copy = temporaryDirectory();
  for (const part of ['package.json', 'dist', 'compiled/.linked']) {
    cpSync(join(root, 'packages/core', part), join(copy, part), { recursive: true });
  }
  const load = (entry) => evaluate(`import '${pathToFileURL(join(copy, 'dist', entry))}'`);
  load('index.js');
  appendFileSync(join(copy, 'dist/.tsbuildinfo'), ' ');
  for (const entry of ['index.js', 'plugin.js', 'executor.js']) {
    expect(() => load(entry)).toThrow('compiled, but not linked. Run: node tools/setup.js');
  }
});
