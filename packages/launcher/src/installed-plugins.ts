import { portable, type IoPlugin } from '@firesteel/core';
import { locate } from './packages.js';

/** Each package's factory. */
const CONNECTORS = { 'connector-s3': 's3', 'connector-hdfs': 'hdfs' };

/** Each format's factory. Its package is `format-<name>`. */
const FORMATS = {
  csv: 'csv',
  json: 'json',
  objectfile: 'objectFiles',
  sequencefile: 'sequenceFiles',
  avro: 'avro',
  parquet: 'parquet',
};

/** Firesteel's plugins that are installed. Their libraries load on first use. */
export async function installedPlugins(): Promise<IoPlugin[]> {
  // A connector is made now, because it takes the driver's environment along to the executors.
  const connectors = Object.entries(CONNECTORS).flatMap(([name, factory]) => {
    const url = locate(name);
    return url ? make(url, factory) : [];
  });
  const formats = Object.entries(FORMATS).flatMap(([name, factory]) => {
    const url = locate(`format-${name}`);
    // It ships as a call of the real factory, so executors import only the package itself.
    return url ? portable(url, factory, () => standIn(name, url, factory))() : [];
  });
  return [...(await Promise.all(connectors)), ...formats];
}

async function make(url: string, factory: string): Promise<IoPlugin> {
  return ((await import(url)) as Record<string, () => IoPlugin>)[factory]();
}

function standIn(name: string, url: string, factory: string): IoPlugin {
  return { name, formats: { [name]: async () => (await make(url, factory)).formats![name]() } };
}
