// The closure shipper depends on V8's inspector and Node's module loaders, which change between
// releases. So its tests also run on each release of Node that Firesteel supports.
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { installed } from './peers/cache.js';
import { run } from './peers/processes.js';

const root = fileURLToPath(new URL('../..', import.meta.url));

/** The npm package `node` would fetch this one in an install script. */
const binaries = `node-${process.platform}-${process.arch}`.replace('darwin-arm', 'bin-darwin-arm');

async function nodeBinary(major) {
  const name = `${binaries}@${major}`;
  const directory = await installed(`node${major}`, name, (prefix) =>
    run('npm', ['install', '--prefix', prefix, '--no-save', '--ignore-scripts', name]),
  );
  return join(directory, 'node_modules', binaries, 'bin/node');
}

// `npm test` covers the release that is running.
const others = [20, 22, 24].filter((major) => !process.version.startsWith(`v${major}.`));

test.each(others)('the closure tests pass on Node %i', async (major) => {
  const node = await nodeBinary(major);
  expect(await run(node, ['--version'])).toMatch(`v${major}.`);
  const vitest = ['node_modules/vitest/vitest.mjs', 'run', '--project=unit', '--reporter=default'];
  const output = await run(node, [...vitest, 'packages/core/test/closure'], {
    cwd: root,
    env: { NO_COLOR: '1' },
  });
  expect(output).toMatch(/Tests +\d+ passed \(\d+\)/);
});
