import { start } from 'node:repl';
import { PassThrough } from 'node:stream';
import { expect, test } from 'vitest';
import { link } from './link.js';

test('what is typed into a REPL ships', async () => {
  const { copy } = link();
  const repl = start({ input: new PassThrough(), output: new PassThrough(), terminal: false });
  const enter = (line) =>
    new Promise((resolve, reject) =>
      repl.eval(`${line}\n`, repl.context, 'typed', (error, value) =>
        error ? reject(error) : resolve(value),
      ),
    );
  try {
    for (const line of [
      'let a = 1',
      'const b = { list: [2], names: new Map([["x", new Date(3)]]), pattern: /4/ }',
      'var c = await Promise.resolve(5)',
      'const { max } = Math',
      'function d() { return max(6, ++a) }',
      'class E extends Error { seven() { return 7 } }',
      'const e = new E()',
      'const { basename } = require("node:path")',
    ]) {
      await enter(line);
    }
    const typed = await enter(`() => [a, b.list[0], +b.names.get("x"), b.pattern.source, c, d(), a,
      e instanceof E && e instanceof Error && e.seven(), basename("a/8"), path.extname("a.9"),
      require("node:util").format("%d", 10), b.list instanceof Array, JSON.stringify(b.list)]`);
    expect((await copy(typed))()).toEqual([1, 2, 3, '4', 5, 6, 2, 7, '8', '.9', '10', true, '[2]']);
  } finally {
    repl.close();
  }
});
