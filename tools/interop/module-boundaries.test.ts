import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../../test/support/programs.js';
import { run } from './peers/processes.js';

const tool = (name, args, input) =>
  run(join(root, 'node_modules/.bin', name), args, { cwd: root, input });

// Without nx's project graph the rule passes in silence, so this goes the way of `npm run lint`.
test('lint refuses an import across a module boundary', async () => {
  await tool('nx', ['show', 'projects']);
  const asPlugin = ['--stdin', '--stdin-filename', 'packages/format-csv/src/index.ts'];
  await expect(tool('eslint', asPlugin, `import '@firesteel/executor-threads';`)).rejects.toThrow(
    'can only depend on libs tagged with "layer:core"',
  );
});
