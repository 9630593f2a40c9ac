import { FiresteelError } from '../errors.js';
import { joinChunks } from './chunks.js';
import { loadCodec } from './codecs/codec.js';
import type { FileCompression } from './codecs/file-compression.js';
import type { FileStatus } from './file-system.js';
import type { IoContext, ReadContext } from './formats.js';
import type { ListedFile, PartitionValues } from './paths/list-files.js';

/** A file as it was when the job was planned. Reading fails if it has changed since. */
export interface InputFile {
  readonly path: string;
  /** In stored bytes, as are all positions. */
  readonly size: number;
  /** What `content` undoes. Always `'none'` unless the format asked for `decompress`. */
  readonly compression: FileCompression;
  /** From `key=value` directories below the given path, if the format asked for them. */
  readonly partitionValues: PartitionValues;
  /** Exactly these bytes. A range outside the file is refused as damage before memory is taken. */
  read(start: number, end: number): Promise<Buffer>;
  /** The same, fetched as it is consumed. By default from the start and to the end. */
  stream(start?: number, end?: number): AsyncIterable<Uint8Array>;
  /** The whole file, decompressed. */
  content(): AsyncIterable<Uint8Array>;
  /** An `ERR_BAD_INPUT` that names the file, for the caller to throw. */
  damaged(reason: string): FiresteelError;
}

/** A read at the start of a file up to this size is kept, so that sniffing costs no second read. */
export const HEAD_SIZE = 4096;

export class StoredFile implements InputFile {
  readonly path: string;
  readonly size: number;
  readonly partitionValues: PartitionValues;
  private readonly status: FileStatus;
  private head: Buffer | undefined;

  constructor(
    file: ListedFile,
    readonly compression: FileCompression,
    private readonly context: IoContext & Partial<ReadContext>,
  ) {
    this.status = file.status;
    this.path = file.status.path;
    this.size = file.status.size;
    this.partitionValues = file.partitionValues;
  }

  async read(start: number, end: number): Promise<Buffer> {
    const chunks: Uint8Array[] = [];
    for await (const chunk of this.stream(start, end)) chunks.push(chunk);
    const bytes = joinChunks(chunks);
    if (start === 0 && end <= HEAD_SIZE && !this.head) this.head = Buffer.from(bytes);
    return bytes;
  }

  async *stream(start = 0, end = this.size): AsyncIterable<Uint8Array> {
    const whole = Number.isInteger(start) && Number.isInteger(end);
    if (!(whole && start >= 0 && start <= end && end <= this.size)) {
      throw this.damaged(
        `it is cut off or damaged: bytes ${start} to ${end} are needed, and it has ${this.size}`,
      );
    }
    if (this.head && start < Math.min(end, this.head.length)) {
      const known = Buffer.from(this.head.subarray(start, end));
      start += known.length;
      yield known;
    }
    if (start < end) yield* this.fetch(start, end);
    else if (this.size === 0) await this.checkStillEmpty();
  }

  async *content(): AsyncIterable<Uint8Array> {
    if (this.compression === 'none') yield* this.stream();
    else yield* (await loadCodec(this.compression)).decompressStream(this.stream());
  }

  damaged(reason: string): FiresteelError {
    return new FiresteelError('ERR_BAD_INPUT', this.cannotRead(reason));
  }

  /** What a format or a library threw, as an error that names the file. */
  explain(error: unknown): unknown {
    if (this.context.signal.aborted) return error;
    const known = error instanceof FiresteelError;
    if (known && error.message.includes(this.path)) return error;
    const reason = error instanceof Error ? error.message : String(error);
    return new FiresteelError(known ? error.code : 'ERR_BAD_INPUT', this.cannotRead(reason), {
      cause: error,
    });
  }

  private async *fetch(start: number, end: number): AsyncIterable<Uint8Array> {
    const { context } = this;
    try {
      const fileSystem = await context.fileSystem(this.path);
      for await (const chunk of fileSystem.read(this.status, { start, end }, context.signal)) {
        context.signal.throwIfAborted();
        context.addBytesRead?.(chunk.length);
        if ((start += chunk.length) > end) break;
        yield chunk;
      }
      if (start !== end) throw new Error(`its file system stopped at byte ${start}, not ${end}`);
    } catch (cause) {
      if (cause instanceof FiresteelError || context.signal.aborted) throw cause;
      const reason = cause instanceof Error ? cause.message : String(cause);
      throw new FiresteelError('ERR_FILE_SYSTEM', this.cannotRead(reason), { cause });
    }
  }

  /** An empty file is never opened, so nothing else would see that it has been written since. */
  private async checkStillEmpty(): Promise<void> {
    if (this.head) return;
    const now = await (await this.context.fileSystem(this.path)).stat(this.path);
    if (now?.size === 0) return;
    throw new FiresteelError('ERR_FILE_SYSTEM', this.cannotRead('it changed after it was listed'));
  }

  private cannotRead(reason: string): string {
    return `Cannot read ${this.path}: ${reason}${/[.?]$|npm install /.test(reason) ? '' : '.'}`;
  }
}
