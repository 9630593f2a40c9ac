// Fetches jars with Maven's dependency plugin.
import { requireTool } from './cache.js';
import { run } from './processes.js';

const PLUGIN = 'org.apache.maven.plugins:maven-dependency-plugin:3.11.0';

/** Runs one of the plugin's goals, which copies jars into `directory`. */
export async function fetchJars(goal, args, directory) {
  await requireTool('Maven', ['mvn', '--version'], 'maven');
  const output = `-DoutputDirectory=${directory}`;
  await run('mvn', ['-q', '-B', `${PLUGIN}:${goal}`, ...args, output], { cwd: directory });
}
