import assert from 'node:assert/strict';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

export const dialect = {
  async 'import.meta, and a require that was made'({ map }) {
    assert.deepEqual(await map([1], (x) => [import.meta.url, require('cjs-kit').double(x)]), [
      [import.meta.url, 2],
    ]);
  },
};
