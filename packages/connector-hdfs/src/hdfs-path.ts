import { posix } from 'node:path';
import { FiresteelError } from '@firesteel/core/plugin';

/** A path taken apart. `name` is literal, absolute and normalised, and ends in no slash. */
export class HdfsPath {
  private constructor(
    readonly scheme: string,
    readonly authority: string,
    readonly name: string,
  ) {}

  static parse(path: string): HdfsPath {
    const match = /^(hdfs|s?webhdfs):(?:\/\/([^/]*))?(\/.*)?$/is.exec(path);
    const [, scheme, authority = '', name = '/'] = match ?? [];
    if (!match || !/^([\w.-]*|\[[\da-f:]+\])(:\d+)?$/i.test(authority)) {
      throw new FiresteelError(
        'ERR_BAD_ARGUMENT',
        authority.includes('@')
          ? 'An HDFS path cannot name a user. Leave that out, and use hdfs({ user }).'
          : `${path} is no HDFS path. Write hdfs://cluster/path, or hdfs:///path for the default one.`,
      );
    }
    const normal = posix.normalize(name).replace(/(?<=.)\/$/s, '');
    return new HdfsPath(scheme.toLowerCase(), authority, normal);
  }

  get path(): string {
    return `${this.scheme}://${this.authority}${this.name}`;
  }

  get encoded(): string {
    return this.name.split('/').map(encodeURIComponent).join('/');
  }

  /** HDFS allows no colon in a name, and keeps names as UTF-8. */
  get canExist(): boolean {
    return !/[:\p{Surrogate}]/u.test(this.name);
  }

  child(name: string): HdfsPath {
    return new HdfsPath(this.scheme, this.authority, posix.join(this.name, name));
  }
}
