// Checkpoint files, as docs/formats/checkpoint.md specifies them.
import { crc32 } from 'node:zlib';
import { portable } from '../closure/portable.js';
import { FiresteelError } from '../errors.js';
import { checkOptions } from '../options.js';
import { decodeBatch, encodeBatch } from '../serialization/batch-codec.js';
import type { ClassTable } from '../serialization/class-table.js';
import { ChunkReader } from './chunks.js';
import { mapConcurrently } from './concurrently.js';
import { fileOutputFormat } from './file-output.js';
import type { InputFormat, OutputFormat, PlanContext } from './formats.js';
import { StoredFile } from './input-file.js';
import type { StoredClasses } from './options/object-file.js';
import { checkPaths, listFiles, type ListedFile } from './paths/list-files.js';
import { nameOf } from './paths/path.js';
import { prototypesByName } from './stored-classes.js';

export interface CheckpointReadOptions {
  /** The classes of the instances in the checkpoint, which holds only their names. */
  classes?: StoredClasses;
}

const MAGIC = Buffer.from('FSCHECKP');
const VERSION = 1;
const HEADER_SIZE = MAGIC.length + 9;
const FRAME_HEAD_SIZE = 9;
const Frame = { end: 0, batch: 1, class: 2 } as const;

function header(partition: number, partitionCount: number): Buffer {
  const bytes = Buffer.concat([MAGIC, Buffer.of(VERSION)], HEADER_SIZE);
  bytes.writeUInt32LE(partitionCount, bytes.writeUInt32LE(partition, MAGIC.length + 1));
  return bytes;
}

/** A checksum covers all before it too, so that a frame cannot be dropped or moved unnoticed. */
const checksumOf = (head: Buffer, body: Uint8Array, previous: number): number =>
  [head.subarray(0, 5), body].reduce(
    (sum, bytes) => (bytes.length ? crc32(bytes, sum) : sum),
    previous,
  );

export const checkpointOutput = portable(
  import.meta.url,
  'checkpointOutput',
  (directory: string): OutputFormat<unknown> =>
    fileOutputFormat<unknown, number>(
      directory,
      {},
      {
        name: 'checkpoint',
        plan: ({ partitionCount }) => partitionCount,
        async *encode(batches, partitionCount, { partitionId, classes }) {
          const start = header(partitionId, partitionCount);
          let checksum = crc32(start);
          const frame = (kind: number, body: Uint8Array): Buffer => {
            const head = Buffer.alloc(FRAME_HEAD_SIZE, kind);
            head.writeUInt32LE(body.length, 1);
            head.writeUInt32LE((checksum = checksumOf(head, body, checksum)), 5);
            return Buffer.concat([head, body]);
          };
          const named = new Set<string>();
          const pending: Buffer[] = [];
          const noting: ClassTable = {
            prototypeOf: (id) => classes.prototypeOf(id),
            idOf(prototype) {
              const id = classes.idOf(prototype);
              if (id !== undefined && named.size < named.add(id).size) {
                const entry = JSON.stringify([id, String(prototype.constructor?.name)]);
                pending.push(frame(Frame.class, Buffer.from(entry)));
              }
              return id;
            },
          };
          yield start;
          for await (const batch of batches) {
            const body = encodeBatch(batch, noting);
            yield* pending.splice(0);
            yield frame(Frame.batch, body);
          }
          yield frame(Frame.end, Buffer.alloc(0));
        },
      },
    ),
);

interface Part {
  readonly file: ListedFile;
  readonly partition: number;
  readonly partitionCount: number;
  readonly hosts: string[];
}

/** Without options it is read by the context that wrote it, which knows its classes by their ids. */
export const checkpointInput = portable(
  import.meta.url,
  'checkpointInput',
  (directory: string, options?: CheckpointReadOptions): InputFormat<unknown, Part> => {
    const paths = checkPaths('checkpointFile', [directory]);
    if (options !== undefined) checkOptions('checkpointFile', options, ['classes']);
    const given = options && prototypesByName(options.classes);
    return {
      splits: (context) => listParts(paths, context),
      preferredLocations: ({ hosts }) => hosts,
      async *read(part, context) {
        const file = new StoredFile(part.file, 'none', context);
        context.reading(file.path);
        const names = new Map<string, string>();
        const classes = given ? byName(names, given) : context.classes;
        try {
          for await (const [kind, body] of framesOf(file, part)) {
            if (kind === Frame.batch) yield decodeBatch(body, classes);
            else names.set(...(JSON.parse(body.toString()) as [string, string]));
          }
        } catch (error) {
          throw file.explain(error);
        }
      },
    };
  },
);

async function listParts(paths: string[], context: PlanContext): Promise<Part[]> {
  const files = await listFiles(paths, { recursive: false, partitionDirectories: false }, context);
  const numberOf = ({ status }: ListedFile): number =>
    Number(/^part-(\d+)$/.exec(nameOf(status.path))?.[1]);
  files.sort((a, b) => numberOf(a) - numberOf(b));
  if (files.length === 0 || files.some((file, index) => numberOf(file) !== index)) {
    throw new FiresteelError(
      'ERR_BAD_INPUT',
      `${paths[0]} is not a whole checkpoint: it must hold part-00000 and so on, with no gap and no other file.`,
    );
  }
  const fileSystem = await context.fileSystem(paths[0]);
  return mapConcurrently(files, async (file) => {
    const whole = { start: 0, end: file.status.size };
    const hosts = (await fileSystem.locations?.(file.status, whole)) ?? [];
    return { file, partition: numberOf(file), partitionCount: files.length, hosts };
  });
}

async function* framesOf(file: StoredFile, part: Part): AsyncGenerator<[number, Buffer]> {
  const reader = new ChunkReader(file.stream());
  let position = 0;
  const take = (length: number): Promise<Buffer> => {
    if ((position += length) > file.size) throw file.damaged('it is cut off or damaged');
    return reader.take(length);
  };
  try {
    const start = await take(HEADER_SIZE);
    if (!start.subarray(0, MAGIC.length).equals(MAGIC)) {
      throw file.damaged('it is not part of a Firesteel checkpoint');
    }
    if (start[MAGIC.length] !== VERSION) {
      throw file.damaged(`it has version ${start[MAGIC.length]}, which needs a newer Firesteel`);
    }
    if (!start.equals(header(part.partition, part.partitionCount))) {
      throw file.damaged(
        `it is not partition ${part.partition} of ${part.partitionCount}, as its directory suggests. Parts are missing, renamed or damaged`,
      );
    }
    for (let checksum = crc32(start); ;) {
      const at = position;
      const head = await take(FRAME_HEAD_SIZE);
      const body = await take(head.readUInt32LE(1));
      checksum = checksumOf(head, body, checksum);
      if (checksum !== head.readUInt32LE(5) || head[0] > Frame.class) {
        throw file.damaged(`the frame at byte ${at} is damaged`);
      }
      if (head[0] === Frame.end) break;
      yield [head[0], body];
    }
    if (position < file.size) throw file.damaged('stray bytes follow its end');
  } finally {
    await reader.close();
  }
}

function byName(names: Map<string, string>, given: Map<string, object>): ClassTable {
  return {
    idOf: () => undefined,
    prototypeOf(id) {
      const name = names.get(id);
      if (name === undefined || given.has(name)) return given.get(name!);
      throw new FiresteelError(
        'ERR_BAD_ARGUMENT',
        `it holds instances of the class ${name}. Pass it: checkpointFile(path, { classes: [${name}] })`,
      );
    },
  };
}
