import { FiresteelError } from '../errors.js';
import type { ScratchFile } from '../storage/scratch.js';
import type { MapOutputSource } from './map-reader.js';

/** Reads back a file that this task spilled. */
export function spillSource(file: ScratchFile): MapOutputSource {
  return {
    bytes: file.size,
    read: (offset, length) => file.read(offset, length),
    damaged: (reason) =>
      new FiresteelError(
        'ERR_FILE_SYSTEM',
        `The spill file ${file.path} changed after it was written: ${reason}. Check the disk, or set localDir to another.`,
      ),
  };
}
