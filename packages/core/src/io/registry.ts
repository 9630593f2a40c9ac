import { FiresteelError } from '../errors.js';
import type { FileSystem } from './file-system.js';
import type { FormatProvider, IoPlugin } from './formats.js';
import { schemeOf } from './paths/path.js';

type Source = readonly [packageName: string, factory: string];

const S3: Source = ['connector-s3', 's3'];
const HDFS: Source = ['connector-hdfs', 'hdfs'];

const SCHEME_SOURCES = new Map<string, Source>([
  ['file', ['connector-local', 'localFiles']],
  ['s3', S3],
  ['s3a', S3],
  ['hdfs', HDFS],
  ['webhdfs', HDFS],
  ['swebhdfs', HDFS],
]);

const FORMAT_SOURCES = new Map<string, Source>([
  ['csv', ['format-csv', 'csv']],
  ['json', ['format-json', 'json']],
  ['avro', ['format-avro', 'avro']],
  ['parquet', ['format-parquet', 'parquet']],
  ['sequencefile', ['format-sequencefile', 'sequenceFiles']],
  ['objectfile', ['format-objectfile', 'objectFiles']],
]);

/** The file systems of a context's plugins, each opened on first use. A later plugin wins. */
export class IoRegistry {
  private readonly opened = new Map<string, Promise<FileSystem>>();

  constructor(private readonly plugins: readonly IoPlugin[]) {}

  async fileSystem(path: string): Promise<FileSystem> {
    const scheme = schemeOf(path);
    let opening = this.opened.get(scheme);
    if (!opening) {
      const open = lastOf(this.plugins, 'fileSystems', scheme);
      if (!open)
        throw missingPlugin(`The path ${path}`, SCHEME_SOURCES.get(scheme), `${scheme}://`);
      opening = Promise.resolve(open());
      this.opened.set(scheme, opening);
      // A retried task gets another try.
      opening.catch(() => this.opened.delete(scheme));
    }
    return opening;
  }
}

/** The function that loads a format's provider. */
export function formatLoader(
  plugins: readonly IoPlugin[],
  name: string,
): () => FormatProvider | Promise<FormatProvider> {
  const load = lastOf(plugins, 'formats', name);
  if (!load) throw missingPlugin(`The ${name} format`, FORMAT_SOURCES.get(name), name);
  return load;
}

function lastOf<Kind extends 'fileSystems' | 'formats'>(
  plugins: readonly IoPlugin[],
  kind: Kind,
  name: string,
): NonNullable<IoPlugin[Kind]>[string] | undefined {
  const table = plugins.findLast((plugin) => Object.hasOwn(plugin[kind] ?? {}, name))?.[kind];
  return table?.[name] as NonNullable<IoPlugin[Kind]>[string] | undefined;
}

function missingPlugin(subject: string, source: Source | undefined, name: string): FiresteelError {
  return new FiresteelError(
    'ERR_MISSING_PACKAGE',
    source
      ? `${subject} needs the package @firesteel/${source[0]}. Install its tarball, or from ` +
          `your registry with "npm install @firesteel/${source[0]}". createContext() then finds ` +
          `it; with new SparkContext(), add ${source[1]}() to plugins.`
      : `${subject} needs a plugin for ${name}, and none is registered. Add one to plugins.`,
  );
}
