// Spark's Avro module, which PySpark does not bundle.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { installed, requireTool } from './cache.js';
import { run } from './processes.js';
import { sparkJars } from './python.js';

/** The jar that matches the installed PySpark, fetched on first use. */
export async function sparkAvroJar() {
  const core = readdirSync(await sparkJars()).find((name) => name.startsWith('spark-core_'));
  const [, scala, version] = /^spark-core_(.+?)-(.+)\.jar$/.exec(core);
  const artifact = `org.apache.spark:spark-avro_${scala}:${version}`;
  const directory = await installed('spark-avro', artifact, async (cwd) => {
    await requireTool('Maven', ['mvn', '--version'], 'maven');
    const goal = 'org.apache.maven.plugins:maven-dependency-plugin:3.11.0:copy';
    await run('mvn', ['-q', '-B', goal, `-Dartifact=${artifact}`, `-DoutputDirectory=${cwd}`], {
      cwd,
    });
  });
  return join(directory, `spark-avro_${scala}-${version}.jar`);
}
