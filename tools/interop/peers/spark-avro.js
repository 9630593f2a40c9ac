// Spark's Avro module, which PySpark does not bundle.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { installed } from './cache.js';
import { fetchJars } from './maven.js';
import { sparkJars } from './python.js';

/** The jar that matches the installed PySpark, fetched on first use. */
export async function sparkAvroJar() {
  const core = readdirSync(await sparkJars()).find((name) => name.startsWith('spark-core_'));
  const [, scala, version] = /^spark-core_(.+?)-(.+)\.jar$/.exec(core);
  const artifact = `org.apache.spark:spark-avro_${scala}:${version}`;
  const directory = await installed('spark-avro', artifact, (directory) =>
    fetchJars('copy', [`-Dartifact=${artifact}`], directory),
  );
  return join(directory, `spark-avro_${scala}-${version}.jar`);
}
