import { portable, type IoPlugin } from '@firesteel/core';
import { locate } from './packages.js';

interface Known {
  readonly name: string;
  readonly factory: string;
  readonly kind: 'fileSystems' | 'formats';
  readonly provides: readonly string[];
}

const KNOWN: readonly Known[] = [
  { name: 'connector-s3', factory: 's3', kind: 'fileSystems', provides: ['s3', 's3a'] },
  {
    name: 'connector-hdfs',
    factory: 'hdfs',
    kind: 'fileSystems',
    provides: ['hdfs', 'webhdfs', 'swebhdfs'],
  },
  { name: 'format-csv', factory: 'csv', kind: 'formats', provides: ['csv'] },
  { name: 'format-json', factory: 'json', kind: 'formats', provides: ['json'] },
  { name: 'format-objectfile', factory: 'objectFiles', kind: 'formats', provides: ['objectfile'] },
  {
    name: 'format-sequencefile',
    factory: 'sequenceFiles',
    kind: 'formats',
    provides: ['sequencefile'],
  },
  { name: 'format-avro', factory: 'avro', kind: 'formats', provides: ['avro'] },
  { name: 'format-parquet', factory: 'parquet', kind: 'formats', provides: ['parquet'] },
];

/** A stand-in for each of Firesteel's plugins that is installed. None is imported until it is used. */
export function installedPlugins(): IoPlugin[] {
  return KNOWN.flatMap((known) => {
    const url = locate(known.name);
    // It ships as a call of the real factory, so executors import only the package itself.
    return url ? portable(url, known.factory, () => standIn(known, url))() : [];
  });
}

function standIn({ name, factory, kind, provides }: Known, url: string): IoPlugin {
  let loading: Promise<IoPlugin> | undefined;
  const load = (): Promise<IoPlugin> =>
    (loading ??= import(url).then((module: Record<string, () => IoPlugin>) => module[factory]()));
  const entries = provides.map((key) => [key, async () => (await load())[kind]![key]()]);
  return { name, [kind]: Object.fromEntries(entries) };
}
