import { randomBytes } from 'node:crypto';
import { Misfit, within } from '@firesteel/core/internal/formats';
import { loadCodec, type Codec } from '@firesteel/core/plugin';
import { DataOutput } from './data-output.js';
import { SYNC_ESCAPE, SYNC_SIZE, writeHeader, type Header } from './header.js';
import type { Writables } from './writables.js';

/** Bytes between sync markers, before compression: Hadoop's defaults. */
const RECORD_RUN = 100 * 1024;
const BLOCK_SIZE = 1_000_000;

type Put = (output: DataOutput, pair: readonly unknown[]) => void;

/** Takes pairs until it has enough for what follows one sync marker. */
interface Run {
  add(pair: readonly unknown[]): void;
  readonly size: number;
  readonly full: boolean;
  moveTo(output: DataOutput): void;
}

export async function* writeFile(
  batches: AsyncIterable<unknown[]>,
  layout: Omit<Header, 'sync'>,
  writables: Writables,
): AsyncIterable<Uint8Array> {
  const put = (index: 0 | 1, className: string): Put => {
    const write = writables.writer(className);
    return (output, pair) => {
      try {
        write(output, pair[index]);
      } catch (error) {
        throw within(index ? 'value' : 'key', error);
      }
    };
  };
  const [putKey, putValue] = [put(0, layout.keyClass), put(1, layout.valueClass)];
  const codec = layout.codec && (await loadCodec(layout.codec));
  const run = layout.blocks ? block(putKey, putValue, codec!) : records(putKey, putValue, codec);
  const sync = randomBytes(SYNC_SIZE);
  const output = new DataOutput();
  const flush = (): Uint8Array => {
    output.writeInt(SYNC_ESCAPE);
    output.writeBytes(sync);
    run.moveTo(output);
    return output.take();
  };

  writeHeader(output, { ...layout, sync });
  yield output.take();
  for await (const batch of batches) {
    for (const record of batch) {
      run.add(asPair(record));
      if (run.full) yield flush();
    }
  }
  if (run.size > 0) yield flush();
}

export function asPair(record: unknown): readonly unknown[] {
  if (Array.isArray(record) && record.length === 2) return record;
  throw new Misfit(record, 'is not a [key, value] pair');
}

function records(putKey: Put, putValue: Put, codec?: Codec): Run {
  const pending = new DataOutput();
  return {
    add(pair) {
      const start = pending.reserve(8) + 8;
      putKey(pending, pair);
      const keyEnd = pending.length;
      putValue(pending, pair);
      if (codec) {
        const compressed = codec.compress(pending.buffer.subarray(keyEnd, pending.length));
        pending.length = keyEnd;
        pending.bytes(compressed);
      }
      pending.buffer.writeInt32BE(pending.length - start, start - 8);
      pending.buffer.writeInt32BE(keyEnd - start, start - 4);
    },
    get size() {
      return pending.length;
    },
    get full() {
      return this.size >= RECORD_RUN;
    },
    moveTo: (output) => output.bytes(pending.take()),
  };
}

function block(putKey: Put, putValue: Put, codec: Codec): Run {
  const sections = Array.from({ length: 4 }, () => new DataOutput());
  const [keyLengths, keys, valueLengths, values] = sections;
  let count = 0;
  return {
    add(pair) {
      const keyStart = keys.length;
      const valueStart = values.length;
      putKey(keys, pair);
      putValue(values, pair);
      keyLengths.writeVInt(keys.length - keyStart);
      valueLengths.writeVInt(values.length - valueStart);
      count++;
    },
    get size() {
      return keys.length + values.length + count;
    },
    get full() {
      return this.size >= BLOCK_SIZE;
    },
    moveTo(output) {
      output.writeVInt(count);
      for (const section of sections) {
        const compressed = codec.compress(section.take());
        output.writeVInt(compressed.length);
        output.bytes(compressed);
      }
      count = 0;
    },
  };
}
