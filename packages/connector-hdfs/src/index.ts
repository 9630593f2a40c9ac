import type { IoPlugin } from '@firesteel/core/plugin';
import { hdfsPlugin } from './plugin.js';
import { resolveSettings, type HdfsOptions } from './settings.js';

export type { HdfsOptions } from './settings.js';

/**
 * Reads and writes `hdfs://`, `webhdfs://` and `swebhdfs://` paths, all over WebHDFS. This call
 * reads Hadoop's configuration files and the user's name, and executors use what it finds.
 *
 * @example
 * new SparkContext({ plugins: [hdfs({ nameNodes: ['http://nn1:9870', 'http://nn2:9870'] })] });
 */
export function hdfs(options: HdfsOptions = {}): IoPlugin {
  return hdfsPlugin(resolveSettings(options, process.env));
}
