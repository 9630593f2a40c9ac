import type { IoPlugin } from '@firesteel/core/plugin';
import { s3Plugin } from './plugin.js';
import { resolveSettings, type S3Options } from './settings.js';

export type { S3Credentials, S3Options } from './settings.js';

/**
 * Reads and writes `s3://` and `s3a://` paths. Executors use the settings that this call finds.
 *
 * @example
 * new SparkContext({ plugins: [s3({ region: 'eu-west-1' })] }).textFile('s3://logs/2026-*');
 */
export function s3(options: S3Options = {}): IoPlugin {
  return s3Plugin(resolveSettings(options, process.env));
}
