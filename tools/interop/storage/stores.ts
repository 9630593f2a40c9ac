import { randomUUID } from 'node:crypto';
import { Readable } from 'node:stream';
import { SparkContext } from '@firesteel/core';
import { threads } from '@firesteel/executor-threads';
import { avro } from '@firesteel/format-avro';
import { csv } from '@firesteel/format-csv';
import { json } from '@firesteel/format-json';
import { objectFiles } from '@firesteel/format-objectfile';
import { parquet } from '@firesteel/format-parquet';
import { sequenceFiles } from '@firesteel/format-sequencefile';
import { createContext } from 'firesteel';
import { afterAll, expect, vi } from 'vitest';

/** A file system under test: a context on two threads that uses it, and direct access. */
export async function storeOf(plugin, root) {
  const plugins = [plugin, objectFiles(), sequenceFiles(), avro(), parquet(), csv(), json()];
  const sc = new SparkContext({ backend: threads({ size: 2 }), plugins });
  afterAll(() => sc.stop());
  const fs = await plugin.fileSystems[/^(\w+):/.exec(root)?.[1] ?? 'file']();
  return {
    sc,
    fs,
    newPath: () => `${root}/${randomUUID()} é+%20`,
    async namesIn(path) {
      if (!(await fs.stat(path))) return [];
      const children = await Readable.from(fs.list(path)).toArray();
      return children.map((child) => child.path.slice(path.length + 1)).sort();
    },
  };
}

/** What a finished save of so many text parts leaves. */
export function savedNames(count) {
  return ['_SUCCESS', ...Array.from({ length: count }, (_, id) => `part-0000${id}`)];
}

/** Saves and reads with no plugin named, on an executor process whose environment differs. */
export async function expectDriverSettingsToShip(path, driverEnv, executorEnv) {
  for (const [name, value] of Object.entries(driverEnv)) vi.stubEnv(name, value);
  const sc = await createContext({ master: 'local-cluster[1,1,512]', cluster: { executorEnv } });
  try {
    await sc.parallelize(['a', 'b'], 2).saveAsTextFile(path);
    expect(await sc.textFile(path).collect()).toEqual(['a', 'b']);
  } finally {
    await sc.stop();
    vi.unstubAllEnvs();
  }
}
