import { FiresteelError } from '../../errors.js';
import { asBuffer } from '../chunks.js';
import { hadoopFramed } from './hadoop-framing.js';
import {
  importLibrary,
  overLimit,
  type BlockCodec,
  type Implementation,
} from './implementation.js';
import type { Parser } from './parser.js';

/** The densest element of the format copies 64 bytes and takes 3. */
const MAX_EXPANSION = 22;

export async function loadRawSnappy(): Promise<BlockCodec> {
  const snappy = await importLibrary('snappy', 'snappy', () => import('snappy'));
  return {
    compress: (bytes) => snappy.compressSync(asBuffer(bytes)),
    decompress(bytes, limit) {
      const length = statedLength(bytes);
      if (length > limit) throw overLimit(limit);
      if (length > bytes.length * MAX_EXPANSION) throw new Error('an impossible length');
      return snappy.uncompressSync(asBuffer(bytes)) as Buffer;
    },
  };
}

export async function loadHadoopSnappy(): Promise<Implementation> {
  return hadoopFramed(await loadRawSnappy(), refuseOtherFramings);
}

/** A block opens with its plain length as a varint. */
function statedLength(bytes: Uint8Array): number {
  let length = 0;
  for (let i = 0; i < 5 && i < bytes.length; i++) {
    length += (bytes[i] & 0x7f) * 2 ** (7 * i);
    if (bytes[i] < 0x80) return length;
  }
  throw new Error('no length at the start of a block');
}

const OTHER_FRAMINGS = new Map([
  [0xff060000, "snappy's own stream framing"],
  [0x82534e41, "snappy-java's framing"],
]);

// eslint-disable-next-line require-yield -- it decides by the header alone
function* refuseOtherFramings(header: Buffer): Parser<boolean> {
  const framing = OTHER_FRAMINGS.get(header.readUInt32BE());
  if (!framing) return false;
  throw new FiresteelError(
    'ERR_BAD_INPUT',
    `The data has ${framing}, and only Hadoop's can be read. Decompress it first.`,
  );
}
