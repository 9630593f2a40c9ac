import {
  asBuffer,
  FileCursor,
  MAX_BLOCK_BYTES,
  ValueMaker,
  within,
} from '@firesteel/core/internal/formats';
import {
  loadCodec,
  type ByteRange,
  type InputFile,
  type SequenceFileReadOptions,
} from '@firesteel/core/plugin';
import { DataInput } from './data-input.js';
import { readHeader, readVInt, SYNC_ESCAPE, SYNC_SIZE, type Header } from './header.js';
import { Writables, type Read } from './writables.js';

type Pair = [unknown, unknown];
type Decompress = (bytes: Buffer) => Buffer;

const BATCH_PAIRS = 2048;
/** Ends a batch of large compressed values early. */
const BATCH_BYTES = 4 * 2 ** 20;

/** The pairs after each sync marker that starts in the range. The first range has those before any. */
export async function* readRange(
  file: InputFile,
  range: ByteRange,
  options: SequenceFileReadOptions,
): AsyncIterable<Pair[]> {
  let cursor = new FileCursor(file, 0);
  try {
    const header = await readHeader(file, cursor);
    const marker = Buffer.concat([Buffer.alloc(4, 0xff), header.sync]);
    if (range.start > cursor.position) {
      await cursor.close();
      cursor = new FileCursor(file, range.start);
    }
    if (range.start > 0 && !(await cursor.seek(marker, range.end))) return;

    const codec = header.codec && (await loadCodec(header.codec));
    const decompress: Decompress | undefined =
      codec && ((bytes) => asBuffer(codec.decompress(bytes, MAX_BLOCK_BYTES) as Uint8Array));
    const body = new Body(file, cursor, header, options, decompress);
    while (cursor.remaining > 0) {
      const start = cursor.position;
      const length = (await cursor.need(4, 'a record')).readInt32BE();
      if (length === SYNC_ESCAPE || header.blocks) {
        const found = await cursor.take(4 + SYNC_SIZE, 'a sync marker');
        if (!found.equals(marker)) throw file.damaged(`the sync marker at byte ${start} is wrong`);
        if (start >= range.end) return;
        // A marker may be followed by no block, where a writer called sync() to flush.
        if (header.blocks && cursor.remaining > 0 && (await cursor.peek(1))[0] !== 0xff) {
          yield* body.block();
        }
      } else {
        await cursor.need(length < 0 ? length : 8 + length, 'a record');
        yield body.records();
      }
    }
  } finally {
    await cursor.close();
  }
}

/** Decodes what lies between the sync markers. */
class Body {
  readonly #input: DataInput;
  readonly #readKey: Read;
  readonly #readValue: Read;

  constructor(
    private readonly file: InputFile,
    private readonly cursor: FileCursor,
    private readonly header: Header,
    options: SequenceFileReadOptions,
    private readonly decompress?: Decompress,
  ) {
    const writables = new Writables(options.writables);
    this.#input = new DataInput(new ValueMaker(options));
    this.#readKey = writables.reader(header.keyClass);
    this.#readValue = writables.reader(header.valueClass);
  }

  /** The whole records that the cursor has at hand, up to the next marker. */
  records(): Pair[] {
    const { bytes } = this.cursor;
    const pairs: Pair[] = [];
    let offset = 0;
    let decompressed = 0;
    while (offset + 8 <= bytes.length && pairs.length < BATCH_PAIRS && decompressed < BATCH_BYTES) {
      const length = bytes.readInt32BE(offset);
      const end = offset + 8 + length;
      if (length < 0 || end > bytes.length) break;
      const keyEnd = offset + 8 + bytes.readUInt32BE(offset + 4);
      if (keyEnd > end) {
        const position = this.cursor.position + offset;
        throw this.file.damaged(`the key at byte ${position} is longer than its record`);
      }
      const key = this.#decode('key', bytes, offset + 8, keyEnd);
      if (this.decompress) {
        const value = this.decompress(bytes.subarray(keyEnd, end));
        decompressed += value.length;
        pairs.push([key, this.#decode('value', value, 0, value.length)]);
      } else {
        pairs.push([key, this.#decode('value', bytes, keyEnd, end)]);
      }
      offset = end;
    }
    this.cursor.skip(offset);
    return pairs;
  }

  async *block(): AsyncIterable<Pair[]> {
    const { cursor, file } = this;
    const where = `the block at byte ${cursor.position}`;
    const section = async (): Promise<Buffer> =>
      this.decompress!(await cursor.take(await readVInt(cursor), 'a block'));
    const lengths = async (): Promise<DataInput> =>
      new DataInput(this.#input.values).open(await section());

    let count = await readVInt(cursor);
    const keys = { lengths: await lengths(), bytes: await section(), offset: 0 };
    const values = { lengths: await lengths(), bytes: await section(), offset: 0 };
    const next = (part: 'key' | 'value', from: typeof keys): unknown => {
      const start = from.offset;
      from.offset += from.lengths.readVInt();
      if (from.offset < start || from.offset > from.bytes.length) {
        throw file.damaged(`a length in ${where} is wrong`);
      }
      return this.#decode(part, from.bytes, start, from.offset);
    };

    while (count > 0) {
      const pairs: Pair[] = [];
      for (; count > 0 && pairs.length < BATCH_PAIRS; count--) {
        pairs.push([next('key', keys), next('value', values)]);
      }
      yield pairs;
    }
    if ([keys, values].some((part) => part.lengths.remaining || part.offset < part.bytes.length)) {
      throw file.damaged(`${where} holds more than its count of records`);
    }
  }

  #decode(part: 'key' | 'value', bytes: Buffer, start: number, end: number): unknown {
    const input = this.#input.open(bytes, start, end);
    let value;
    try {
      value = part === 'key' ? this.#readKey(input) : this.#readValue(input);
    } catch (error) {
      throw within(part, error);
    }
    if (input.remaining === 0) return value;
    const className = part === 'key' ? this.header.keyClass : this.header.valueClass;
    throw this.file.damaged(
      `reading a ${part} as ${className} left ${input.remaining} of its ${end - start} bytes unread`,
    );
  }
}
