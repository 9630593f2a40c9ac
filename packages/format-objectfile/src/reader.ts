import { crc32 } from 'node:zlib';
import { ChunkReader, decodeBatch } from '@firesteel/core/internal/formats';
import {
  fileInputFormat,
  loadCodec,
  type InputFile,
  type InputFormat,
  type ObjectFileReadOptions,
  type Paths,
} from '@firesteel/core/plugin';
import { givenClasses, tableForReading } from './class-names.js';
import { CODECS, type Contents, readContents } from './container.js';

export function objectFileInput(
  paths: Paths,
  options: ObjectFileReadOptions = {},
): InputFormat<unknown> {
  const format = fileInputFormat<unknown>(paths, options, {
    name: 'objectFile',
    optionNames: ['classes'],
    async *read(file, range, context) {
      const classes = tableForReading(prototypes, context.classes);
      const { compression, blocks } = await readContents(file);
      const codec = compression === 'none' ? undefined : await loadCodec(CODECS[compression]);
      const own = blocks.filter(({ start }) => start >= range.start && start < range.end);
      for await (const [block, stored] of fetchBlocks(file, own)) {
        const damaged = (reason: string): Error =>
          file.damaged(`the block at byte ${block.start} is damaged: ${reason}`);
        if (crc32(stored) !== block.checksum) throw damaged('its checksum is wrong');
        const raw = codec?.decompress(stored, block.rawSize) ?? stored;
        if (raw.length !== block.rawSize) throw damaged('its size is wrong');
        const view = new DataView(raw.buffer, raw.byteOffset, raw.length);
        for (let at = 0, end; at < raw.length; at = end) {
          end = at + 4 <= raw.length ? at + 4 + view.getUint32(at, true) : Infinity;
          if (end > raw.length) throw damaged('a batch reaches past its end');
          yield decodeBatch(raw.subarray(at + 4, end), classes);
        }
      }
    },
  });
  const prototypes = givenClasses(options.classes);
  return format;
}

type Blocks = Contents['blocks'];

/** Adjacent blocks, from one request. */
async function* fetchBlocks(
  file: InputFile,
  blocks: Blocks,
): AsyncIterable<[Blocks[number], Buffer]> {
  const last = blocks.at(-1);
  if (!last) return;
  const reader = new ChunkReader(file.stream(blocks[0].start, last.start + last.size));
  try {
    for (const block of blocks) yield [block, await reader.take(block.size)];
  } finally {
    await reader.close();
  }
}
