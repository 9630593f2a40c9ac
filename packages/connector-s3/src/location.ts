import { FiresteelError } from '@firesteel/core/plugin';

/** S3's limit on the length of a key. */
const MAX_KEY_BYTES = 1024;

/** An object or a directory in a bucket. The key is literal, and empty for the bucket itself. */
export class Location {
  constructor(
    readonly scheme: string,
    readonly bucket: string,
    readonly key: string,
  ) {}

  static parse(path: string): Location {
    const match = /^(s3a?):\/\/([\w.-]+)(?:\/(.*?))?\/*$/is.exec(path);
    if (match) return new Location(match[1], match[2], match[3] ?? '');
    throw new FiresteelError(
      'ERR_BAD_ARGUMENT',
      path.includes('@')
        ? 'An S3 path cannot hold credentials. Write s3://bucket/key, and use s3({ credentials }).'
        : `${path} names no bucket. Write s3://bucket/key; a host belongs in s3({ endpoint }).`,
    );
  }

  get path(): string {
    return `${this.scheme}://${this.bucket}${this.key && '/'}${this.key}`;
  }

  /** What the keys inside this directory start with. */
  get prefix(): string {
    return this.key && `${this.key}/`;
  }

  /** The address as the SDK's commands take it. */
  get address(): { Bucket: string; Key: string } {
    return { Bucket: this.bucket, Key: this.key };
  }

  get canExist(): boolean {
    return Buffer.byteLength(this.key) <= MAX_KEY_BYTES && !/\p{Surrogate}/u.test(this.key);
  }

  child(name: string): Location {
    return this.withKey(this.prefix + name);
  }

  withKey(key: string): Location {
    return new Location(this.scheme, this.bucket, key);
  }
}
