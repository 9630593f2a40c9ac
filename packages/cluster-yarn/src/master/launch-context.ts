import type { ExecutorLaunch } from '@firesteel/executor-cluster';

export interface LaunchContext {
  readonly credentials: Buffer;
  readonly environment: readonly { name: string; value: string }[];
  readonly command: readonly string[];
}

/**
 * YARN pastes commands and variables into a shell script without escaping them, and expands
 * `{{…}}` and `<…>` first. So the command is constant, and our own script travels in base64.
 */
const COMMAND =
  'printenv FIRESTEEL_SCRIPT | base64 -d >firesteel.sh && ' +
  'exec /bin/sh firesteel.sh 1><LOG_DIR>/stdout 2><LOG_DIR>/stderr';

const quote = (word: string): string => `'${word.replaceAll("'", "'\\''")}'`;
const base64 = (text: string): string => Buffer.from(text).toString('base64');

/** What a NodeManager needs to start an executor. Only `credentials` is kept out of its logs. */
export function launchContext(launch: ExecutorLaunch, nodePath: string): LaunchContext {
  const script = [
    'unset FIRESTEEL_SCRIPT',
    // YARN removes the working directory, however the container ends.
    'export FIRESTEEL_LOCAL_DIR="$PWD" FIRESTEEL_HOSTNAME="$NM_HOST"',
    ...Object.keys(launch.secretEnv).map(
      (name) =>
        `export ${name}="$(LC_ALL=C sed -n 's/^${name}=//p' "$HADOOP_TOKEN_FILE_LOCATION" | base64 -d)"`,
    ),
    ...Object.entries(launch.env).map(([name, value]) => `export ${name}=${quote(value)}`),
    `exec ${[nodePath, ...launch.command.slice(1)].map(quote).join(' ')}`,
  ];
  const secrets = Object.entries(launch.secretEnv).map(
    ([name, value]) => `\n${name}=${base64(value)}\n`,
  );
  return {
    credentials: credentialsWith('firesteel', secrets.join('')),
    environment: [{ name: 'FIRESTEEL_SCRIPT', value: base64(script.join('\n')) }],
    command: [COMMAND],
  };
}

/** Hadoop's Credentials, with no token and one secret key, whose lines `sed` can find in the file. */
function credentialsWith(alias: string, key: string): Buffer {
  const [version, tokens, keys] = [0, 0, 1];
  const head = [...Buffer.from('HDTS'), version, tokens, keys];
  return Buffer.from([...head, ...withLength(alias), ...withLength(key)]);
}

/** The length is a Hadoop VInt: itself if small, or else a mark for two bytes, and those. */
function withLength(text: string): number[] {
  const bytes = Buffer.from(text);
  const { length } = bytes;
  return [...(length < 128 ? [length] : [-114, length >> 8, length & 0xff]), ...bytes];
}
