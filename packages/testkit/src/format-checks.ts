import assert from 'node:assert/strict';
import type { FileReadOptions, FileWriteOptions, InputFormat, OutputFormat } from '@firesteel/core';
import { checksOf, type Check, type Lazy, type StorageTarget } from './check.js';
import type { Workbench } from './workbench.js';

/** A file format with one choice of its options, on one file system. */
export interface FormatTarget<T> extends StorageTarget {
  /** Pass `options` on, with any of the format's own. */
  input(path: string, options: FileReadOptions): InputFormat<T>;
  output(path: string, options: FileWriteOptions): OutputFormat<T>;
  /** At least three, which read back as they were written. Best if they fill several blocks. */
  readonly records: readonly T[];
  /**
   * What the format lets a reader see. `'nothing'`: as in plain text. `'cuts'`: a cut-off file fails,
   * or ends after a whole record. `'changes'`: with checksums, a changed byte never changes a record.
   */
  readonly detects: 'nothing' | 'cuts' | 'changes';
}

/** How many places in a file are cut or changed. */
const DAMAGE_TRIALS = 24;

/** What every file format must do. Run them for each codec, and on each file system. */
export function formatChecks<T>(target: Lazy<FormatTarget<T>>): Check[] {
  return checksOf<FormatTarget<T>>(target, {
    async 'reads back what it wrote, empty partitions among the others'(bench, format) {
      const records = [...format.records];
      assert.ok(records.length >= 3, 'Give the checks at least three records');
      const path = bench.path('odd name [é%20]');
      await bench.save(format.output(path, {}), [[], records.slice(0, 2), [], records.slice(2)]);
      assert.deepEqual(await bench.read(format.input(path, {})), records);
    },

    async 'gives the same records for every split size'(bench, format) {
      const { path, bytes } = await savePart(bench, format);
      for (const count of [2, 3, 7, 16, 61]) {
        const splitSize = Math.ceil(bytes.length / count);
        const read = await bench.read(format.input(path, { splitSize }));
        assert.deepEqual(read, [...format.records], `with splitSize ${splitSize}`);
      }
      const read = await bench.read(format.input(path, { minPartitions: 5 }));
      assert.deepEqual(read, [...format.records]);
    },

    async 'gives the same records when a split is read again'(bench, format) {
      const { path } = await savePart(bench, format);
      const read = await bench.plan(format.input(path, { minPartitions: 3 }));
      assert.deepEqual(await read(), await read());
    },

    async 'reads a zero-byte file as empty, or names it'(bench, format) {
      const { name } = await savePart(bench, format);
      const { path } = await bench.put(name, '');
      assert.deepEqual((await readOrRefusal(bench, format, path)) ?? [], []);
    },

    async 'refuses a missing path and an unknown option'(bench, format) {
      const path = bench.path('missing');
      const unknown = { noSuchOption: true } as object;
      const read = async (options: object) => bench.read(format.input(path, options));
      await assert.rejects(read({}), { code: 'ERR_PATH_NOT_FOUND' });
      await assert.rejects(read(unknown), /noSuchOption/);
      await assert.rejects(
        async () => bench.save(format.output(path, unknown), []),
        /noSuchOption/,
      );
    },

    async 'replaces a directory only when told to'(bench, format) {
      const path = bench.path('out');
      const [first, second, ...rest] = format.records;
      await bench.save(format.output(path, {}), [[first], [second]]);
      await assert.rejects(bench.save(format.output(path, {}), [rest]), {
        code: 'ERR_PATH_EXISTS',
      });
      await bench.save(format.output(path, { mode: 'overwrite' }), [rest]);
      assert.deepEqual(await bench.read(format.input(path, {})), rest);
    },

    async 'fails a part whose records fail, and leaves nothing'(bench, format) {
      const save = await bench.begin(format.output(bench.path('out'), {}), [[...format.records]]);
      async function* batches(): AsyncIterable<T[]> {
        yield [...format.records];
        throw new RangeError('the task failed');
      }
      await assert.rejects(save.write(0, batches()), new RangeError('the task failed'));
      await save.abort();
      assert.deepEqual(await bench.names('out'), []);
    },

    async 'names a cut-off or changed file, as far as the format lets that be seen'(bench, format) {
      if (format.detects === 'nothing') return;
      const { name, path, bytes } = await savePart(bench, format);
      const records = [...format.records];
      let refusals = 0;
      for (let trial = 1; trial <= DAMAGE_TRIALS; trial++) {
        const at = Math.ceil((bytes.length * trial) / DAMAGE_TRIALS) - 1;
        await bench.put(name, bytes.subarray(0, at));
        const read = await readOrRefusal(bench, format, path);
        if (read) assert.deepEqual(read, records.slice(0, read.length), `cut at byte ${at}`);
        else refusals++;

        await bench.put(name, bytes.with(at, bytes[at] ^ 0x55));
        const changed = await readOrRefusal(bench, format, path);
        if (changed && format.detects === 'changes') {
          assert.deepEqual(changed, records, `with byte ${at} changed`);
        }
      }
      assert.ok(
        refusals >= DAMAGE_TRIALS / 2,
        `only ${refusals} of ${DAMAGE_TRIALS} cuts were seen`,
      );
    },
  });
}

async function savePart<T>(bench: Workbench, format: FormatTarget<T>) {
  await bench.save(format.output(bench.path('out'), {}), [[...format.records]]);
  const name = `out/${(await bench.names('out')).find((name) => name.startsWith('part-'))}`;
  return { name, path: bench.path(name), bytes: await bench.get(name) };
}

/** The records, or `undefined` after an error, which must name the file. */
async function readOrRefusal<T>(
  bench: Workbench,
  format: FormatTarget<T>,
  path: string,
): Promise<T[] | undefined> {
  try {
    return await bench.read(format.input(path, { minPartitions: 2 }));
  } catch (error) {
    assert.ok(String(error).includes(path), `The error should name ${path}: ${String(error)}`);
    return undefined;
  }
}
