import { spawnSync } from 'node:child_process';
import { appendFileSync, existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { createContext } from 'firesteel';
import { expect, onTestFinished, test } from 'vitest';
import { failureOf, onEveryBackend, temporaryDirectory } from './support/backends.js';
import { root, startNode } from './support/programs.js';

onEveryBackend(({ shared }) => {
  test('text goes out and comes back through every codec', async () => {
    const [sc, directory] = [shared(), temporaryDirectory()];
    const lines = Array.from({ length: 5000 }, (_, i) => `é ${i}`);
    for (const compression of ['none', 'gzip', 'deflate', 'zstd', 'snappy', 'lz4']) {
      const path = relative('.', join(directory, compression));
      await sc.parallelize(lines, 3).saveAsTextFile(path, { compression });
      expect(await sc.textFile(path, 7).collect()).toEqual(lines);
    }
    const bzip2 = sc.textFile(join(root, 'test-fixtures/compressed-text/sample.bz2'), 3);
    expect([await bzip2.getNumPartitions(), await bzip2.count()]).toEqual([3, 4000]);
  });

  test('whole files and binary records', async () => {
    const [sc, directory] = [shared(), temporaryDirectory()];
    const files = ['ab\r\n', '', 'cd'].map((text, i) => [join(directory, `${i}`), text]);
    for (const [path, text] of files) writeFileSync(path, text);
    expect(await sc.wholeTextFiles(directory).collect()).toEqual(files);
    expect(await sc.binaryFiles(directory, 2).collect()).toEqual(
      files.map(([path, text]) => [path, Buffer.from(text)]),
    );
    const records = sc.binaryRecords(directory, 2).map((record) => record.toString());
    expect(await records.collect()).toEqual(['ab', '\r\n', 'cd']);
  });

  test('a job overwrites the path that it reads', async () => {
    const [sc, path] = [shared(), join(temporaryDirectory(), 'out')];
    await sc.parallelize(['a', 'b', 'a', 'c'], 4).saveAsTextFile(path);
    const counts = sc
      .textFile(path)
      .map((word) => [word, 1])
      .reduceByKey((a, b) => a + b, 1);
    await counts.saveAsTextFile(path, { mode: 'overwrite' });
    await sc
      .textFile(path, 1)
      .map((line) => `${line}!`)
      .saveAsTextFile(path, { mode: 'overwrite' });
    expect(readdirSync(path).sort()).toEqual(['_SUCCESS', 'part-00000']);
    expect((await sc.textFile(path).collect()).sort()).toEqual([
      '["a",2]!',
      '["b",1]!',
      '["c",1]!',
    ]);
  });

  test("a user's error passes through a compressed read and save as it is", async () => {
    const [sc, directory] = [shared(), temporaryDirectory()];
    const options = { compression: 'gzip' };
    await sc.parallelize(['1', '{'], 1).saveAsTextFile(`${directory}/in`, options);
    const parsed = sc.textFile(`${directory}/in`).map((line) => JSON.parse(line));
    const error = await failureOf(parsed.saveAsTextFile(`${directory}/out`, options));
    expect(error.cause).toBeInstanceOf(SyntaxError);
    expect(error.message).toContain('in/part-00000.gz');
    expect(readdirSync(directory)).toEqual(['in']);
  });

  test('bad bytes and a changed file fail with the file', async () => {
    const [sc, path] = [shared(), join(temporaryDirectory(), 'f.txt')];
    writeFileSync(path, 'caf\xe9\n', 'latin1');
    await expect(sc.textFile(path).count()).rejects.toThrow(
      `${path}: it is not valid UTF-8 at byte 3`,
    );
    const lines = sc.textFile(path, { encoding: 'windows-1252' });
    expect(await lines.collect()).toEqual(['café']);
    appendFileSync(path, 'more\n');
    await expect(lines.count()).rejects.toThrow(`${path} changed after it was listed`);
  });
});

/** Node's arguments to save two partitions of lines made by `lineOf`. */
const saving = (path, lineOf) => [
  '--input-type=module',
  '--eval',
  `import { SparkContext } from '@firesteel/core';
   import { localFiles } from '@firesteel/connector-local';
   const sc = new SparkContext({ plugins: [localFiles()], localDir: process.argv[1] + '-scratch' });
   await sc.range(0, 2, 1, 2).map(${lineOf}).saveAsTextFile(process.argv[1]);`,
  path,
];

test('a killed save shows nothing, and can be run again', async () => {
  const path = join(temporaryDirectory(), 'out');
  const killed = await startNode(saving(path, `(i) => i && process.kill(process.pid, 'SIGKILL')`))
    .ended;
  expect(killed).toMatchObject({ signal: 'SIGKILL' });
  expect(readdirSync(path)).toEqual(['_temporary']);
  expect(await startNode(saving(path, '(i) => i')).ended).toMatchObject({ code: 0 });
  expect(readdirSync(path).sort()).toEqual(['_SUCCESS', 'part-00000', 'part-00001']);
});

test.skipIf(process.platform === 'win32')(
  'a save that runs out of room says so, and leaves nothing',
  () => {
    const path = join(temporaryDirectory(), 'out');
    const args = [process.execPath, ...saving(path, `(i) => 'x'.repeat(i * 1e6)`)];
    const { status, stderr } = spawnSync('sh', ['-c', 'ulimit -f 256; exec "$@"', 'sh', ...args], {
      cwd: root,
    });
    expect(String(stderr)).toMatch(/The disk is full .*part-00001/);
    expect([status, existsSync(path)]).toEqual([1, false]);
  },
);

test('a file: URL object serves wherever a path does', async () => {
  const sc = await createContext({ master: 'local' });
  onTestFinished(() => sc.stop());
  const directory = join(temporaryDirectory(), 'a b,%41[1]#é');
  const at = (name) => pathToFileURL(join(directory, name));
  const rdd = sc.parallelize(['x'], 1);
  await rdd.saveAsTextFile(at('text'));
  await rdd.saveAsJsonFile(at('json'));
  sc.setCheckpointDir(at('checkpoints'));
  await rdd.checkpoint().count();
  expect(readdirSync(directory).sort()).toEqual(['checkpoints', 'json', 'text']);

  const read = sc.union(
    sc.textFile([at('text'), at('text/part-*')]),
    sc.jsonFile(at('json')),
    sc.checkpointFile(pathToFileURL(rdd.getCheckpointFile())),
  );
  expect(await read.collect()).toEqual(['x', 'x', 'x', 'x']);
  await sc.addFile(at('text/part-00000'));
  expect(sc.listFiles()).toEqual([join(directory, 'text/part-00000')]);
  expect(() => sc.textFile(new URL('s3://bucket/key'))).toThrow('must be a path');
});
