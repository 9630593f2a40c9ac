import type { FileReadOptions } from '../file-input.js';
import type { FileWriteOptions } from '../file-output.js';
import type { InferenceOptions, ValueOptions } from './typed-values.js';

/** Java's `DataInput` and Hadoop's `WritableUtils`, over the bytes of one key or value. */
export interface WritableInput {
  readBoolean(): boolean;
  readByte(): number;
  readShort(): number;
  readInt(): number;
  readLong(): bigint;
  readFloat(): number;
  readDouble(): number;
  readVInt(): number;
  readVLong(): bigint;
  /** As `Text.readString`. */
  readText(): string;
  /** As `DataInput.readUTF`. */
  readUTF(): string;
  /** This many bytes, or all that are left. */
  readBytes(length?: number): Buffer;
}

/** The counterpart of `WritableInput`. Each method refuses a value that does not fit. */
export interface WritableOutput {
  writeBoolean(value: boolean): void;
  writeByte(value: number): void;
  writeShort(value: number): void;
  writeInt(value: number): void;
  writeLong(value: bigint | number): void;
  writeFloat(value: number): void;
  writeDouble(value: number): void;
  writeVInt(value: number): void;
  writeVLong(value: bigint | number): void;
  writeText(value: string): void;
  writeUTF(value: string): void;
  /** The bytes alone, without a length. */
  writeBytes(value: Uint8Array): void;
}

/** A Java class's `readFields` and `write`. Only the direction that is used must be given. */
export interface CustomWritable<T = unknown> {
  read?(input: WritableInput): T;
  write?(output: WritableOutput, value: T): void;
}

export interface SequenceFileReadOptions
  extends FileReadOptions, Pick<ValueOptions, 'int64' | 'invalidBytes'> {
  /** By full Java class name. */
  writables?: Readonly<Record<string, CustomWritable>>;
}

export interface SequenceFileWriteOptions extends FileWriteOptions, InferenceOptions {
  /** A full class name, or a short one such as `'Text'`. Inferred by default. */
  keyClass?: string;
  valueClass?: string;
  /** By full Java class name. */
  writables?: Readonly<Record<string, CustomWritable>>;
  /** The default is `'none'`. `'deflate'` is Hadoop's `DefaultCodec`. */
  compression?: 'none' | 'deflate' | 'gzip' | 'snappy' | 'lz4' | 'zstd';
  /** What is compressed at a time. The default is `'block'`. */
  compressionType?: 'block' | 'record';
}
