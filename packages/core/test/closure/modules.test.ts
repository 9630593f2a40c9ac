import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { portable } from '../../src/closure/portable.js';
import { link } from './link.js';

const root = realpathSync(mkdtempSync(join(tmpdir(), 'firesteel-modules-')));
afterAll(() => rmSync(root, { recursive: true }));

/** The same package on two machines. It tells on which it was loaded. */
const [onDriver, onExecutor] = ['driver', 'executor'].map((machine) => {
  const directory = join(root, machine, 'node_modules/whereabouts');
  mkdirSync(directory, { recursive: true });
  const text = `exports.where = (...args) => ({ machine: '${machine}', args });`;
  writeFileSync(join(directory, 'index.js'), text);
  return join(directory, 'index.js');
});
const url = pathToFileURL(onDriver).href;
const { where } = createRequire(import.meta.url)(onDriver);
const resolveModule = () => pathToFileURL(onExecutor).href;

describe('a package', () => {
  test('is listed for the cluster, and loaded from where the executor has it', async () => {
    const { copy, shipper } = link({ resolveModule });
    expect((await copy(() => where()))().machine).toBe('executor');
    expect([...shipper.modules]).toEqual([url]);
  });

  test('makes a portable object again from its arguments', async () => {
    const { copy, shipper } = link({ resolveModule });
    const offset = 1;
    const made = portable(url, 'where', () => ({ cache: new WeakMap() }))((x) => x + offset);
    const { machine, args } = await copy(made);
    expect([machine, args[0](1)]).toEqual(['executor', 2]);
    expect([...shipper.modules]).toEqual([url]);
  });

  test("gets the same options, whether or not it is one of Firesteel's own", async () => {
    const file = join(root, 'node_modules/@firesteel/sample/index.js');
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, 'exports.where = (...args) => ({ args }); exports.hooks = { run() {} };');
    const { hooks } = createRequire(import.meta.url)(file);
    const factories = [pathToFileURL(file).href, url].map((at) =>
      portable(at, 'where', () => ({})),
    );
    const { copy } = link();
    const anything = fc.anything({ withMap: true, withSet: true, withDate: true, maxDepth: 3 });
    const property = fc.asyncProperty(anything, async (value) => {
      for (const factory of factories) {
        const [options] = (await copy(factory({ value, again: value, nested: [hooks] }))).args;
        expect(options.value).toEqual(value);
        expect(options.again).toBe(options.value);
        expect(options.nested[0]).toBe(hooks);
      }
    });
    await fc.assert(property, { numRuns: 30 });
  });

  test('that is missing fails only those who use it', async () => {
    const { copy } = link({ resolveModule: () => pathToFileURL(join(root, 'absent.js')).href });
    class Needy {
      locate() {
        return where();
      }
    }
    class Content {}
    await expect(copy(Needy)).rejects.toMatchObject({
      code: 'ERR_MISSING_PACKAGE',
      message: expect.stringContaining(url),
    });
    expect((await copy(Content)).name).toBe('Content');
  });
});

test('each side loads only what it needs, and the inspector keeps nothing alive', () => {
  const built = new URL('../../dist/closure/', import.meta.url);
  const program = `
    import { createRequire } from 'node:module';
    const loaded = () => ({
      parser: Object.keys(createRequire('${built}').cache).some((file) => file.includes('acorn')),
      inspector: process.moduleLoadList.includes('NativeModule inspector'),
    });
    await import('${built}receiver.js');
    const receiver = loaded();
    const { Shipper } = await import('${built}shipper.js');
    const shipper = new Shipper({ warn() {} });
    shipper.ship((a, b) => a + b, 'f');
    const simple = loaded();
    const shipped = ((table) => (shipper.ship(() => table, 'f'), new WeakRef(table)))({ a: 1 });
    await new Promise(setImmediate);
    gc();
    console.log(JSON.stringify([receiver, simple, loaded(), shipped.deref() ?? 'collected']));`;
  const file = join(root, 'program.mjs');
  writeFileSync(file, program);
  expect(JSON.parse(execFileSync(process.execPath, ['--expose-gc', file]))).toEqual([
    { parser: false, inspector: false },
    { parser: true, inspector: false },
    { parser: true, inspector: true },
    'collected',
  ]);
});
