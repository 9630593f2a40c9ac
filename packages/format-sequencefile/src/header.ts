import { preview, ValueMaker, type FileCursor } from '@firesteel/core/internal/formats';
import type { InputFile } from '@firesteel/core/plugin';
import { DataInput } from './data-input.js';
import type { DataOutput } from './data-output.js';

const CODEC_CLASSES = {
  deflate: 'org.apache.hadoop.io.compress.DefaultCodec',
  gzip: 'org.apache.hadoop.io.compress.GzipCodec',
  bzip2: 'org.apache.hadoop.io.compress.BZip2Codec',
  snappy: 'org.apache.hadoop.io.compress.SnappyCodec',
  lz4: 'org.apache.hadoop.io.compress.Lz4Codec',
  zstd: 'org.apache.hadoop.io.compress.ZStandardCodec',
};
type CodecName = keyof typeof CODEC_CLASSES;

/** The version that Hadoop has written since 2007. Version 5 lacks only the metadata. */
const VERSION = 6;
/** Stands where a record's length would, before each sync marker after the header's. */
export const SYNC_ESCAPE = -1;
export const SYNC_SIZE = 16;

export interface Header {
  readonly keyClass: string;
  readonly valueClass: string;
  readonly codec?: CodecName;
  /** Whether keys and values are compressed in blocks, and not each value by itself. */
  readonly blocks: boolean;
  readonly sync: Uint8Array;
}

export async function readHeader(file: InputFile, cursor: FileCursor): Promise<Header> {
  const magic = await cursor.take(4, 'the header');
  if (magic.toString('latin1', 0, 3) !== 'SEQ') {
    throw file.damaged('it is not a SequenceFile, which starts with "SEQ"');
  }
  const version = magic[3];
  if (version !== VERSION && version !== VERSION - 1) {
    throw file.damaged(`it is a SequenceFile of version ${version}, and only 5 and 6 can be read`);
  }
  const text = async (): Promise<string> =>
    (await cursor.take(await readVInt(cursor), 'a name in the header')).toString();

  const keyClass = await text();
  const valueClass = await text();
  const [compressed, blocks] = await cursor.take(2, 'the header');
  if (compressed > 1 || blocks > compressed) throw file.damaged('its compression flags are wrong');
  const codec = compressed ? codecOf(file, await text()) : undefined;
  if (version === VERSION) {
    const pairs = (await cursor.take(4, 'the header')).readUInt32BE();
    if (pairs * 2 > cursor.remaining) throw file.damaged(`it claims ${pairs} metadata entries`);
    for (let i = 0; i < pairs * 2; i++) await text();
  }
  const sync = await cursor.take(SYNC_SIZE, 'the header');
  return { keyClass, valueClass, codec, blocks: blocks === 1, sync };
}

export function writeHeader(output: DataOutput, header: Header): void {
  output.writeBytes(Buffer.from('SEQ'));
  output.writeByte(VERSION);
  output.writeText(header.keyClass);
  output.writeText(header.valueClass);
  output.writeBoolean(header.codec !== undefined);
  output.writeBoolean(header.blocks);
  if (header.codec) output.writeText(CODEC_CLASSES[header.codec]);
  output.writeInt(0);
  output.writeBytes(header.sync);
}

export async function readVInt(cursor: FileCursor): Promise<number> {
  const first = (await cursor.need(1, 'a length')).readInt8();
  const size = first >= -112 ? 1 : (first < -120 ? -119 : -111) - first;
  const bytes = await cursor.take(size, 'a length');
  return new DataInput(new ValueMaker({})).open(bytes).readVInt();
}

function codecOf(file: InputFile, className: string): CodecName {
  if (className === 'org.apache.hadoop.io.compress.DeflateCodec') return 'deflate';
  const known = Object.entries(CODEC_CLASSES).find(([, name]) => name === className);
  if (known) return known[0] as CodecName;
  throw file.damaged(
    `it is compressed with ${preview(className)}, and only ` +
      `${Object.keys(CODEC_CLASSES).join(', ')} can be read`,
  );
}
