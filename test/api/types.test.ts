import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { startNode } from '../support/programs.js';

test('a strict compiler accepts and refuses what typed-program.ts says', async () => {
  const program = fileURLToPath(new URL('typed-program.ts', import.meta.url));
  const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --types node';
  const { ended } = startNode(['node_modules/typescript/bin/tsc', ...flags.split(' '), program]);
  expect(await ended).toMatchObject({ code: 0, stdout: '' });
});
