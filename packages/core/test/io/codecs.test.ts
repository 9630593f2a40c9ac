import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { gather, streamOf } from '../../../testkit/src/workbench.js';
import { loadCodec } from '../../src/io/codecs/codec.js';
import { importLibrary } from '../../src/io/codecs/implementation.js';
import { textInput } from '../../src/io/text-input.js';
import { PIECES, sampleText } from '../../../../tools/fixtures/compressed-text.js';
import { benchWith } from './memory-store.js';

const plain = Buffer.from(sampleText());
const fixture = (name) =>
  readFileSync(new URL(`../../../../test-fixtures/compressed-text/${name}`, import.meta.url));
const digest = (bytes) => createHash('sha1').update(bytes).digest('hex');
const BAD_INPUT = { code: 'ERR_BAD_INPUT' };

function chunksOf(bytes, size) {
  const starts = Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) => i * size);
  return streamOf(starts.map((start) => new Uint8Array(bytes.subarray(start, start + size))));
}

const WRITTEN_STREAMS = ['gzip', 'deflate', 'brotli', 'bzip2', 'zstd', 'snappy', 'lz4'];
const written = (names) =>
  Promise.all(names.map(async (name) => [name, 'ours', (await loadCodec(name)).compress(plain)]));
const streams = [
  ...(await written(WRITTEN_STREAMS)),
  ['bzip2', 'bzip2', fixture('sample.bz2')],
  ['zstd', 'zstd', fixture('sample.zst')],
  ['lz4', 'lz4', fixture('sample.lz4')],
];
const blocks = [
  ...streams,
  ...(await written(['deflate-raw', 'snappy-raw', 'lz4-raw'])),
  ['xz', 'xz', fixture('sample.xz')],
];

describe.each(blocks)('a block of %s, written by %s', (name, _writer, bytes) => {
  const decompress = async (input, limit) => (await loadCodec(name)).decompress(input, limit);

  test('is read within its limit, and refused beyond', async () => {
    for (const limit of [plain.length, Infinity]) {
      expect(digest(await decompress(bytes, limit))).toBe(digest(plain));
    }
    for (const limit of [0, 1000, plain.length - 1]) {
      await expect(decompress(bytes, limit)).rejects.toMatchObject({ code: 'ERR_LIMIT' });
    }
  });

  test('fails when it is cut off', async () => {
    for (const length of [1, 11, bytes.length - 1]) {
      await expect(decompress(bytes.subarray(0, length), 1e6)).rejects.toMatchObject(BAD_INPUT);
    }
  });
});

describe.each(streams)('a stream of %s, written by %s', (name, writer, bytes) => {
  const read = async (chunks) =>
    Buffer.concat(await gather((await loadCodec(name)).decompressStream(chunks)));

  test('is read to its last member, wherever chunks end', async () => {
    const twice = Buffer.concat([bytes, bytes]);
    const expected = digest(Buffer.concat([plain, plain]));
    for (const size of [97, bytes.length - 1, bytes.length, bytes.length + 1, twice.length]) {
      expect(digest(await read(chunksOf(twice, size))), `chunks of ${size}`).toBe(expected);
    }
    expect(digest((await loadCodec(name)).decompress(twice, 1e6))).toBe(expected);
  });

  test('may have no bytes', async () => {
    expect(await read(streamOf([]))).toHaveLength(0);
  });

  test('fails when it is cut off, in any member, or followed by other bytes', async () => {
    for (const length of [1, 3, 9, bytes.length >> 1, bytes.length - 4, bytes.length - 1]) {
      for (const before of [[], [bytes]]) {
        const cut = Buffer.concat([...before, bytes.subarray(0, length)]);
        await expect(read(streamOf([cut])), `${length}`).rejects.toMatchObject(BAD_INPUT);
      }
    }
    for (const junk of ['more text', '\0\0\0\0more text']) {
      await expect(read(streamOf([bytes, Buffer.from(junk)]))).rejects.toMatchObject(BAD_INPUT);
    }
  });

  test.runIf(writer !== 'ours' || ['gzip', 'deflate'].includes(name))(
    'sees a changed byte',
    async () => {
      for (const at of [bytes.length >> 2, bytes.length >> 1, bytes.length - 2]) {
        await expect(read(streamOf([bytes.with(at, bytes[at] ^ 1)]))).rejects.toMatchObject(
          BAD_INPUT,
        );
      }
    },
  );

  test('passes on the error of its source', async () => {
    const failure = new Error('the connection dropped');
    async function* source() {
      yield bytes.subarray(0, 100);
      throw failure;
    }
    await expect(read(source())).rejects.toBe(failure);
  });

  test.runIf(name !== 'brotli')('is never taken for text under a plain name', async () => {
    const bench = await benchWith({ 'f.txt': bytes });
    const lines = (options) => bench.read(textInput(bench.path('f.txt'), options));
    await expect(lines({ invalidBytes: 'replace' }).then((read) => read.length)).rejects.toThrow(
      /f.txt: .*{ compression/,
    );
    expect(`${(await lines({ compression: name })).join('\n')}\n`).toBe(String(plain));
  });
});

test.each(WRITTEN_STREAMS)('%s writes nothing, and bytes that do not shrink', async (name) => {
  const codec = await loadCodec(name);
  const noise = createHash('shake128', { outputLength: 300_000 }).update('').digest();
  for (const bytes of [Buffer.alloc(0), noise]) {
    const stream = codec.decompressStream(codec.compressStream(chunksOf(bytes, 70_000)));
    expect(digest(Buffer.concat(await gather(stream)))).toBe(digest(bytes));
    expect(digest(codec.decompress(codec.compress(bytes), bytes.length))).toBe(digest(bytes));
  }
});

test('bzip2 reads an empty stream, and a block that expands fiftyfold', async () => {
  const bzip2 = await loadCodec('bzip2');
  expect(bzip2.decompress(Buffer.from('425a683917724538509000000000', 'hex'), 0)).toHaveLength(0);
  expect(digest(bzip2.decompress(fixture('runs.bz2'), 1e8))).toBe(digest(Buffer.alloc(6e6, 'a')));
});

test('libbzip2 reads what is written: runs, repeats, and several blocks', async () => {
  const bzip2 = await loadCodec('bzip2');
  const check = (bytes) => {
    expect(digest(bzip2.decompress(bzip2.compress(bytes), 1e7))).toBe(digest(bytes));
  };
  const run = fc.tuple(fc.uint8Array({ minLength: 1, maxLength: 3 }), fc.nat(600));
  fc.assert(
    fc.property(fc.array(run, { maxLength: 6 }), (runs) =>
      check(Buffer.concat(runs.map(([pattern, size]) => Buffer.alloc(size, pattern)))),
    ),
  );
  // Runs of four grow the most before they are sorted.
  check(Buffer.concat([Buffer.alloc(700_000, 'aaaabbbb'), plain]));
});

test('zstd passes over skippable frames', async () => {
  const skippable = Buffer.from('532a4d18020000000102', 'hex');
  const bytes = Buffer.concat([skippable, fixture('sample.zst'), skippable]);
  expect(digest((await loadCodec('zstd')).decompress(bytes, 1e6))).toBe(digest(plain));
});

test.each([
  ['snappy-raw', 'ffffffff0f00'],
  ['snappy', '7fffffff7fffffff00'],
  ['lz4', '7fffffff0fffffff00'],
  ['zstd', '28b52ffda0ffffff7f010000'],
])('%s refuses a forged length', async (name, hex) => {
  const codec = await loadCodec(name);
  const before = process.memoryUsage().arrayBuffers;
  expect(() => codec.decompress(Buffer.from(hex, 'hex'), Infinity)).toThrow(/damaged/);
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(1e6);
});

test('plain text under a compressed name fails, unless the user says so', async () => {
  const bench = await benchWith({ 'f.GZ': 'plain text\n' });
  await expect(bench.read(textInput(bench.path('f.GZ')))).rejects.toThrow(/f.GZ: .*not gzip/);
  expect(await bench.read(textInput(bench.path('f.GZ'), { compression: 'none' }))).toEqual([
    'plain text',
  ]);
});

test('a missing library is named', async () => {
  const absent = Object.assign(new Error('not found'), { code: 'ERR_MODULE_NOT_FOUND' });
  await expect(importLibrary('zstd', 'fzstd', () => Promise.reject(absent))).rejects.toMatchObject({
    code: 'ERR_MISSING_PACKAGE',
    message: expect.stringMatching(/is not installed. Run: npm install .*wasm-zstd fzstd/),
  });
});

test("loading a codec leaves the process's error handlers alone", async () => {
  vi.resetModules();
  const { loadBzip2 } = await import('../../src/io/codecs/bzip2.js');
  const before = process.listeners('uncaughtException');
  await loadBzip2();
  expect(process.listeners('uncaughtException')).toEqual(before);
});

describe('a bzip2 file in splits', () => {
  async function partitionsOf(bytes, splitSize) {
    const bench = await benchWith({ 'f.bz2': bytes });
    return (await bench.plan(textInput(bench.path('f.bz2'), { splitSize })))();
  }

  test('is shared among them', async () => {
    const partitions = await partitionsOf(fixture('sample.bz2'), 1500);
    expect(partitions.filter((lines) => lines.length > 0)).toHaveLength(3);
    expect(`${partitions.flat().join('\n')}\n`).toBe(String(plain));
  });

  test('gives the same lines wherever blocks and splits end', () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.constantFrom(...Object.keys(PIECES)), { maxLength: 7 }),
        fc.integer({ min: 3, max: 120 }),
        async (names, splitSize) => {
          const bytes = Buffer.concat(names.map((name) => fixture(`piece-${name}.bz2`)));
          const lines = names
            .map((name) => PIECES[name])
            .join('')
            .split(/\r\n|\r|\n/);
          if (lines.at(-1) === '') lines.pop();
          expect((await partitionsOf(bytes, splitSize)).flat()).toEqual(lines);
        },
      ),
      { numRuns: 200 },
    ));

  test('fails wherever it is cut off or changed', async () => {
    const bytes = fixture('sample.bz2');
    for (const at of [1400, 1600, 3100, 4000, bytes.length - 8]) {
      for (const broken of [bytes.subarray(0, at), bytes.with(at, bytes[at] ^ 4)]) {
        await expect(partitionsOf(broken, 1500)).rejects.toThrow(
          /f.bz2: The bzip2 data is damaged/,
        );
      }
    }
  });
});
