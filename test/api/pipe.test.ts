import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { failureOf, onEveryBackend, temporaryDirectory } from '../support/backends.js';

const shell = (script) => ['sh', '-c', script];

/** The child of a thread that has gone stays a zombie, which only its state tells. */
function isRunning(pid) {
  try {
    process.kill(pid, 0);
    return !existsSync('/proc') || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

onEveryBackend(({ shared, fresh }) => {
  const one = (sc = shared()) => sc.parallelize(['x'], 1);
  const endless = (sc = shared()) =>
    one(sc).flatMap(function* () {
      for (;;) yield 'more';
    });

  test('each partition, even an empty one, goes through a process of its own', async () => {
    const rdd = shared().parallelize(['é', { a: [1] }], 3);
    expect(await rdd.pipe('cat').collect()).toEqual(['é', '{"a":[1]}']);
    expect(await rdd.pipe(' wc\t-l ').map(Number).collect()).toEqual([0, 1, 1]);
  });

  test('no shell reads the command', async () => {
    expect(await one().pipe('echo $HOME; "a  b" *').collect()).toEqual(['$HOME; "a b" *']);
    expect(await one().pipe(['echo', 'a  b']).collect()).toEqual(['a  b']);
  });

  test('it takes variables and a directory', async () => {
    const cwd = realpathSync(temporaryDirectory());
    expect(await one().pipe(shell('echo $WORD; pwd'), { WORD: 'hi' }, { cwd }).collect()).toEqual([
      'hi',
      cwd,
    ]);
  });

  test('far more than a pipe holds flows through, and an endless input stops', async () => {
    expect(await shared().range(0, 200_000, 1, 1).pipe('cat').map(Number).sum()).toBe(
      19_999_900_000,
    );
    expect(await endless().pipe('head -n 2').collect()).toEqual(['more', 'more']);
    expect(await endless().pipe('cat').first()).toBe('more');
  });

  test('failures say why', async () => {
    await expect(one().pipe(shell('cat; echo oops >&2; exit 3')).count()).rejects.toThrow(
      'status 3: oops',
    );
    await expect(one().pipe(shell('kill $$')).count()).rejects.toThrow('SIGTERM');
    await expect(one().pipe('no-such-program').count()).rejects.toThrow(
      /no-such-program.*could not be started/,
    );
    await expect(one().pipe(['printf', '\\351']).count()).rejects.toThrow('not valid UTF-8');
    expect(await one().pipe(['printf', '\\351'], {}, { encoding: 'latin1' }).collect()).toEqual([
      'é',
    ]);
    expect(await one().pipe('grep y', {}, { checkCode: false }).count()).toBe(0);
    const broken = one().map(() => JSON.parse('{'));
    expect((await failureOf(broken.pipe('cat').count())).cause).toBeInstanceOf(SyntaxError);
  });

  test.each(['cancelling', 'stopping'])('%s ends the process', async (how) => {
    const sc = how === 'stopping' ? fresh() : shared();
    const file = join(temporaryDirectory(), 'pid');
    const controller = new AbortController();
    const sleeping = endless(sc).pipe(
      shell('echo $$ > "$F.new"; mv "$F.new" "$F"; exec sleep 90'),
      {
        F: file,
      },
    );
    const failure = failureOf(sleeping.count({ signal: controller.signal }));
    await expect.poll(() => existsSync(file), { timeout: 60_000 }).toBe(true);
    if (how === 'stopping') await sc.stop();
    else controller.abort();
    expect((await failure).code).toBe(how === 'stopping' ? 'ERR_STOPPED' : 'ERR_CANCELLED');
    await expect
      .poll(() => isRunning(Number(readFileSync(file, 'utf8'))), { timeout: 60_000 })
      .toBe(false);
  });
});
