// Hadoop's mini clusters, from Maven, run as single-file Java programs in hadoop/.
import { readFileSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { installed, requireJava } from './cache.js';
import { fetchJars } from './maven.js';

const source = (name) => fileURLToPath(new URL(`hadoop/${name}`, import.meta.url));

/** The class path of the HDFS and YARN mini clusters, installed on first use. */
export async function hadoopClassPath() {
  await requireJava();
  const pom = source('pom.xml');
  const directory = await installed('hadoop', readFileSync(pom, 'utf8'), (directory) =>
    fetchJars('copy-dependencies', ['-f', pom], directory),
  );
  return join(directory, '*');
}

/** The command that runs hadoop/`program` in `directory`, which is also on its class path. */
export async function hadoopCommand(program, directory, args = []) {
  // The JVM resolves names from this file alone, so every name is loopback and no DNS is asked.
  const hosts = join(directory, 'hosts');
  writeFileSync(hosts, `127.0.0.1 localhost ${hostname()}\n`);
  return {
    command: 'java',
    args: [
      ...['-Xmx1g', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-XX:-UsePerfData'],
      '--add-opens=java.base/java.lang=ALL-UNNAMED',
      '-Djava.net.preferIPv4Stack=true',
      `-Djdk.net.hosts.file=${hosts}`,
      `-Djava.io.tmpdir=${directory}`,
      '-Dfile.encoding=UTF-8',
      '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
      ...['-cp', `${await hadoopClassPath()}:${directory}`, source(program), ...args],
    ],
  };
}
