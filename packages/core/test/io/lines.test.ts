import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { textInput } from '../../src/io/text-input.js';
import { benchWith } from './memory-store.js';

async function partitionsOf(content, options = {}, settings = {}) {
  const bench = await benchWith({ 'f.txt': content }, settings);
  return (await bench.plan(textInput(bench.path('f.txt'), options)))();
}
const linesOf = async (...args) => (await partitionsOf(...args)).flat();

function slowLines(text, delimiter = /\r\n|\r|\n/) {
  const lines = text.split(delimiter);
  return lines.at(-1) === '' ? lines.slice(0, -1) : lines;
}

const textOf = (...units) =>
  fc.string({ unit: fc.constantFrom(...units), maxLength: 40, size: 'max' });
const mixedText = textOf('a', ' ', '\n', '\r', '\r\n', 'é', '中', '😀', '\ufeff', '\u2028');
const size = fc.integer({ min: 1, max: 24 });
// Small files are served from the bytes that were read to find their encoding.
const padding = fc.constantFrom('', `${'x'.repeat(4090)}\n`);
const runs = { numRuns: 300 };

/** Reads with a split edge near the end of the padding, and more edges if there is none. */
function readPadded(pad, bytes, options, splitSize, chunkSize) {
  const settings = { chunkSize: pad ? chunkSize + 7 : chunkSize };
  return linesOf(
    bytes,
    { ...options, splitSize: Math.floor(pad.length / 12) + splitSize },
    settings,
  );
}

describe('the same lines for every split and buffer size', () => {
  test('with mixed line ends and multi-byte characters', () =>
    fc.assert(
      fc.asyncProperty(padding, mixedText, size, size, async (pad, text, splitSize, chunkSize) => {
        const expected = slowLines((pad + text).replace(/^\ufeff/, ''));
        expect(await readPadded(pad, pad + text, {}, splitSize, chunkSize)).toEqual(expected);
      }),
      runs,
    ));

  test('with custom delimiters, also ones that overlap themselves', () =>
    fc.assert(
      fc.asyncProperty(
        padding,
        textOf('a', 'a', 'b', '\n', 'é'),
        fc.constantFrom('a', 'aa', 'aaa', 'ab', 'aba', 'abab', 'aab', '\n\n', 'é', 'éaé'),
        size,
        size,
        async (pad, text, delimiter, splitSize, chunkSize) => {
          const read = await readPadded(pad, pad + text, { delimiter }, splitSize, chunkSize);
          expect(read).toEqual(slowLines(pad + text, delimiter));
        },
      ),
      runs,
    ));

  test('in UTF-16 of either order', () =>
    fc.assert(
      fc.asyncProperty(
        mixedText,
        fc.boolean(),
        size,
        size,
        async (text, big, splitSize, chunkSize) => {
          const bytes = Buffer.from(`\ufeff${text}`, 'utf16le');
          const read = await linesOf(big ? bytes.swap16() : bytes, { splitSize }, { chunkSize });
          expect(read).toEqual(slowLines(text));
        },
      ),
    ));

  test('with invalid bytes replaced; and otherwise the first is named', () =>
    fc.assert(
      fc.asyncProperty(
        padding,
        fc.array(fc.constantFrom(0x61, 0x0a, 0x80, 0xbf, 0xbd, 0xc3, 0xe4, 0xed, 0xef, 0xf0, 0x9f)),
        size,
        size,
        async (pad, codes, splitSize, chunkSize) => {
          const bytes = Buffer.concat([Buffer.from(`${pad}a`), Buffer.from([...codes, 0xc3])]);
          const read = (options) => readPadded(pad, bytes, options, splitSize, chunkSize);
          expect(await read({ invalidBytes: 'replace' })).toEqual(slowLines(bytes.toString()));
          let valid = bytes.length;
          while (!Buffer.from(bytes.toString('utf8', 0, valid)).equals(bytes.subarray(0, valid)))
            valid--;
          await expect(read({})).rejects.toThrow(`f.txt: it is not valid UTF-8 at byte ${valid} `);
        },
      ),
    ));

  test('with lines longer than any buffer', async () => {
    const lines = ['é'.repeat(150_001), '', 'b'.repeat(32 * 1024 - 1), '😀'.repeat(40_000)];
    for (const delimiter of [undefined, '\r\n', '\n\n\n']) {
      const text = lines.join(delimiter ?? '\r\n');
      expect(await linesOf(text, { splitSize: 50_000, delimiter })).toEqual(
        slowLines(text, delimiter),
      );
    }
  });

  test('with a line end on the edge of the search for one', async () => {
    for (let length = 4093; length < 4099; length++) {
      const lines = ['a'.repeat(5000 + length), 'b'];
      for (const delimiter of [undefined, '\r\n']) {
        expect(await linesOf(lines.join('\r\n'), { splitSize: 5000, delimiter })).toEqual(lines);
      }
    }
  });
});

describe('splits', () => {
  test("own lines by Hadoop's rule", async () => {
    expect(await partitionsOf('a\nb\nc\nd\n', { minPartitions: 2 })).toEqual([
      ['a', 'b', 'c'],
      ['d'],
    ]);
  });

  test('follow the block size, the last up to a tenth longer', async () => {
    const count = async (bytes, options) =>
      (await partitionsOf('x'.repeat(bytes), options, { blockSize: 100 })).length;
    expect([await count(0), await count(110), await count(111), await count(1000)]).toEqual([
      1, 1, 2, 10,
    ]);
    expect(await count(1000, { minPartitions: 20 })).toBe(20);
    expect(await count(1000, { splitSize: 500 })).toBe(2);
  });

  test('prefer the hosts that hold them', async () => {
    const locations = async (_file, { start }) => [`host-${start}`];
    const bench = await benchWith({ f: 'a\nb\n' }, { locations, blockSize: 2 });
    const format = textInput(bench.path('f'));
    const splits = await format.splits({ ...bench.context, minPartitions: 1 });
    expect(splits.map(format.preferredLocations)).toEqual([['host-0'], ['host-2']]);
  });

  test.each(['f', 'f.gz'])('read little of %s for a first line, and then let go', async (name) => {
    const text = Array.from({ length: 400_000 }, (_, i) => Math.sin(i)).join('\n');
    const bench = await benchWith({ [name]: name === 'f' ? text : gzipSync(text, { level: 1 }) });
    const format = textInput(bench.path(name), { minPartitions: 2 });
    const context = { ...bench.context, reading: () => {} };
    for await (const batch of format.read((await format.splits(context))[0], context)) {
      expect(batch[0]).toBe('0');
      break;
    }
    expect(bench.store.bytesServed).toBeLessThan(400_000);
    expect(bench.store.openReads).toBe(0);
  });

  test.each(['old\n', ''])('fail if a file of %j changed after planning', async (content) => {
    const bench = await benchWith({ f: content });
    const read = await bench.plan(textInput(bench.path('f')));
    await bench.put('f', 'new\n');
    await expect(read()).rejects.toMatchObject({
      code: 'ERR_FILE_SYSTEM',
      message: expect.stringContaining('changed'),
    });
  });
});

test.each([1, 7, 1000])('a line over the limit fails, with splitSize %i', async (splitSize) => {
  for (const delimiter of [undefined, '\r\n']) {
    const options = { maxLineLength: 10, splitSize, delimiter };
    const fits = '中'.repeat(10);
    expect(await linesOf(`\ufeff${fits}\r\n${fits}`, options)).toEqual([fits, fits]);
    for (const text of [`a\r\n${fits}x\r\nb`, `${fits}x`, 'x'.repeat(9000)]) {
      await expect(linesOf(text, options)).rejects.toThrow(/f.txt: a line is longer than 10 /);
    }
  }
});

describe('encodings', () => {
  test.each([
    ['windows-1252', '80209320e90a9f', ['€ “ é', 'Ÿ']],
    ['cp1252', '80', ['€']],
    ['ISO-8859-1', '80e9', ['\x80é']],
    ['windows-1251', 'c4e00acde5f2', ['Да', 'Нет']],
    ['shift_jis', '93fa967b0a955c', ['日本', '表']],
    ['utf-16be', '00610a00000a0062', ['a\u0a00', 'b']],
    ['windows-1252', 'efbbbfc3a9', ['é']],
  ])('%s reads %s', async (encoding, hex, lines) => {
    expect(await linesOf(Buffer.from(hex, 'hex'), { encoding, splitSize: 1 })).toEqual(lines);
  });

  test('a delimiter is text in the encoding of the file', async () => {
    const options = { encoding: 'latin1', delimiter: '§', splitSize: 1 };
    expect(await linesOf(Buffer.from('a§b', 'latin1'), options)).toEqual(['a', 'b']);
  });

  test.each(['hello', 'a,b\r\n1,2\r\n', 'Привет', '你好\n世界\n'])(
    'UTF-16 without a mark is refused: %j',
    async (text) => {
      const bytes = Buffer.from(text, 'utf16le');
      await expect(linesOf(bytes)).rejects.toThrow("{ encoding: 'utf-16le' }");
      await expect(linesOf(bytes.swap16())).rejects.toThrow("{ encoding: 'utf-16be' }");
    },
  );

  test('control characters in UTF-8 are not taken for UTF-16', async () => {
    for (const text of ['a\0b\n', '1\x012\x013\n', 'name\0value', 'x^2\n', 'BZh1', '\0']) {
      expect(await linesOf(text)).toEqual(slowLines(text));
    }
    expect(await linesOf('a\0b\0', { delimiter: '\0' })).toEqual(['a', 'b']);
  });

  test.each([
    ['fffe610062', {}, /not valid utf-16le/],
    ['fffe00d86100', {}, /not valid utf-16le/],
    ['fffe000061000000', {}, /UTF-32/],
    ['61e9', { encoding: 'ascii' }, /not valid ASCII at byte 1/],
    ['2d4e', { encoding: 'utf-16' }, /no byte-order mark/],
    ['504b03041400', {}, /zip archive/],
  ])('%s is refused', async (hex, options, message) => {
    await expect(linesOf(Buffer.from(hex, 'hex'), options)).rejects.toThrow(message);
  });
});

test.each([
  [{ delimeter: ';' }, /Did you mean "delimiter"/],
  [{ delimiter: '' }, /delimiter must be/],
  [{ encoding: 'klingon' }, /encoding must be/],
  [{ invalidBytes: 'ignore' }, /invalidBytes must be/],
  [{ compression: 'rar' }, /one of none, gzip/],
  [{ minPartitions: 0 }, /minPartitions must be/],
  [{ recursive: 'yes' }, /recursive must be/],
])('%j is refused at the call', (options, message) => {
  expect(() => textInput('f', options)).toThrow(message);
});
