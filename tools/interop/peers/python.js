// PySpark, pyarrow and fastavro, in a virtual environment of their own.
// `node tools/interop/peers/python.js` installs them and prints the interpreter's path.
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { installed, requireJava, requireTool } from './cache.js';
import { run } from './processes.js';

/** A virtual environment that holds these requirements, one to a line. */
export function virtualEnvironment(name, requirements, finish = () => {}) {
  return installed(name, requirements, async (directory) => {
    await requireTool('Python 3 with venv', ['python3', '-c', 'import ensurepip'], 'python3-venv');
    await run('python3', ['-m', 'venv', directory]);
    const pip = ['-m', 'pip', 'install', '--quiet', '--disable-pip-version-check'];
    const list = join(directory, 'requirements.txt');
    writeFileSync(list, requirements);
    await run(join(directory, 'bin/python'), [...pip, '--requirement', list]);
    await finish(directory);
  });
}

async function install() {
  const requirements = readFileSync(new URL('requirements.txt', import.meta.url), 'utf8');
  await requireJava();
  const directory = await virtualEnvironment('python', requirements, async (directory) => {
    const locate = 'import pyspark; print(pyspark.__path__[0], end="")';
    symlinkSync(await run(join(directory, 'bin/python'), ['-c', locate]), join(directory, 'spark'));
  });
  const executable = join(directory, 'bin/python');
  const sparkHome = join(directory, 'spark');
  const env = {
    PYSPARK_PYTHON: executable,
    PYSPARK_DRIVER_PYTHON: executable,
    PYTHONUTF8: '1',
    PYTHONDONTWRITEBYTECODE: '1',
    SPARK_HOME: sparkHome,
    SPARK_LOCAL_IP: '127.0.0.1',
    SPARK_LOCAL_HOSTNAME: 'localhost',
  };
  return { executable, env, sparkHome, sparkJars: join(sparkHome, 'jars') };
}

let installation;

/** `{ executable, env, sparkHome, sparkJars }`, installed on first use. `env` adds to ours. */
export const python = () => (installation ??= install());

/**
 * Runs Python and gives its standard output. `args` is `[script, …]` or `['-c', source, …]`;
 * `options` may hold `input`, `env` and `cwd`.
 */
export async function runPython(args, options = {}) {
  const { executable, env } = await python();
  return run(executable, args, { ...options, env: { ...env, ...options.env } });
}

/** The directory of Spark's jars, which also run Java programs and hold Hadoop's client. */
export const sparkJars = async () => (await python()).sparkJars;

if (process.argv[1] === fileURLToPath(import.meta.url)) console.log((await python()).executable);
