/** Avro's object container file: a header, then blocks that each end in the header's sync marker. */
import { randomBytes } from 'node:crypto';
import { FileCursor, type ValueMaker } from '@firesteel/core/internal/formats';
import type { ByteRange, InputFile } from '@firesteel/core/plugin';
import { BinaryInput } from './binary-input.js';
import { BinaryOutput } from './binary-output.js';
import { blockCodec } from './block-codec.js';
import { Decoders } from './decoder.js';
import { Encoders } from './encoder.js';
import { parseSchema, schemaJson, type Type } from './schema.js';

const MAGIC = Buffer.from('Obj\x01', 'latin1');
const SYNC_SIZE = 16;
const BATCH_RECORDS = 2048;
/** A block is closed at this many bytes, as in Avro's Java library, or this many records. */
const BLOCK_SIZE = 64_000;

/** The records of each block whose preceding sync marker starts in the range. */
export async function* readRange(
  file: InputFile,
  range: ByteRange,
  values: ValueMaker,
  readerType?: Type,
): AsyncIterable<unknown[]> {
  // Some writers leave a file of no bytes for a partition with no records.
  if (file.size === 0) return;
  let cursor = new FileCursor(file, 0);
  try {
    const metadata = await readMetadata(file, cursor);
    const sync = (await cursor.need(SYNC_SIZE, 'the header')).subarray(0, SYNC_SIZE);
    const schema = metadata.get('avro.schema');
    if (!schema) throw file.damaged('its header has no schema');
    const writerType = parseSchema(schemaJson(values.text(schema, 0, schema.length)));
    const decoders = new Decoders(values);
    const decode = decoders.for(writerType, readerType ?? writerType);
    const codec = await blockCodec(metadata.get('avro.codec')?.toString() ?? 'null');

    if (range.start > cursor.position) {
      await cursor.close();
      cursor = new FileCursor(file, range.start);
    }
    if (!(await cursor.seek(sync, range.end))) return;
    while (cursor.position < range.end && cursor.remaining > SYNC_SIZE) {
      cursor.skip(SYNC_SIZE);
      const where = `the block at byte ${cursor.position}`;
      let count = await readLong(file, cursor);
      const stored = await cursor.take(await readLong(file, cursor), 'a block');
      if (sync.compare(await cursor.need(SYNC_SIZE, 'a sync marker'), 0, SYNC_SIZE) !== 0) {
        throw file.damaged(`${where} does not end in the file's sync marker`);
      }
      if (count < 0) throw file.damaged(`${where} has a negative count`);
      const input = new BinaryInput(stored.length > 0 ? await codec.decompress(stored) : stored);
      input.checkCount(count, decoders.isEmpty(writerType));
      while (count > 0) {
        const batch = [];
        for (; count > 0 && batch.length < BATCH_RECORDS; count--) batch.push(decode(input));
        yield batch;
      }
      if (input.offset < input.bytes.length) {
        throw file.damaged(`${where} holds more than its count of records`);
      }
    }
  } finally {
    await cursor.close();
  }
}

export async function* writeFile(
  batches: AsyncIterable<unknown[]>,
  schema: string,
  codecName: string,
): AsyncIterable<Uint8Array> {
  const encode = new Encoders().for(parseSchema(JSON.parse(schema)));
  const codec = await blockCodec(codecName);
  const sync = randomBytes(SYNC_SIZE);
  const output = new BinaryOutput();
  output.bytes(MAGIC);
  output.int(2);
  for (const text of ['avro.schema', schema, 'avro.codec', codecName]) output.string(text);
  output.int(0);
  output.bytes(sync);
  yield output.take();

  const block = new BinaryOutput();
  let count = 0;
  const flush = (): Uint8Array => {
    output.int(count);
    output.sizedBytes(codec.compress(block.take()));
    output.bytes(sync);
    count = 0;
    return output.take();
  };
  for await (const batch of batches) {
    for (const record of batch) {
      encode(block, record);
      if (++count >= BLOCK_SIZE || block.length >= BLOCK_SIZE) yield flush();
    }
  }
  if (count > 0) yield flush();
}

async function readMetadata(file: InputFile, cursor: FileCursor): Promise<Map<string, Buffer>> {
  if (!MAGIC.equals(await cursor.take(MAGIC.length, 'the header'))) {
    throw file.damaged('it is not an Avro container file, which starts with "Obj" and the byte 1');
  }
  const entry = async (): Promise<Buffer> =>
    cursor.take(await readLong(file, cursor), 'a header entry');
  const metadata = new Map<string, Buffer>();
  for (let count; (count = await readLong(file, cursor)) !== 0;) {
    if (count < 0) await readLong(file, cursor);
    if (Math.abs(count) > cursor.remaining)
      throw file.damaged(`it is cut off, or its header wrongly claims ${count} entries`);
    for (let left = Math.abs(count); left > 0; left--) {
      metadata.set((await entry()).toString(), await entry());
    }
  }
  return metadata;
}

async function readLong(file: InputFile, cursor: FileCursor): Promise<number> {
  const bytes = (await cursor.peek(10)).subarray(0, 10);
  if (bytes.length < 10 && bytes.every((byte) => byte >= 0x80)) throw file.damaged('it is cut off');
  const input = new BinaryInput(bytes);
  const value = Number(input.long());
  cursor.skip(input.offset);
  return value;
}
