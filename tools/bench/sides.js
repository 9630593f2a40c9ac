// How each side is installed and started. Every program takes: workload, data directory, size,
// output directory, number of jobs. After each job it prints `{"seconds": …, "answer": […]}`.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { installed } from '../interop/peers/cache.js';
import { run } from '../interop/peers/processes.js';
import { python, virtualEnvironment } from '../interop/peers/python.js';

const program = (name) => fileURLToPath(new URL(`programs/${name}`, import.meta.url));

/** For all of an engine's executors together. */
const MEMORY_MB = 2048;

const REQUIREMENTS = 'duckdb==2.0.1\ndask==2026.11.0\nnumpy==2.4.6\n';

export const dataPython = async () =>
  join(await virtualEnvironment('bench-python', REQUIREMENTS), 'bin/python');

const firesteel = (master, executors) => async () => ({
  command: [process.execPath, program('firesteel.js')],
  env: { BENCH_MASTER: master, BENCH_MEMORY: `${MEMORY_MB / executors}m` },
});

async function spark() {
  const { env, sparkHome, sparkJars } = await python();
  const source = program('SparkBench.java');
  const classes = await installed('bench-java', readFileSync(source, 'utf8'), (directory) =>
    run('javac', [
      '--release',
      '17',
      '-proc:none',
      '-cp',
      join(sparkJars, '*'),
      '-d',
      directory,
      source,
    ]),
  );
  await run('jar', ['--create', '--file', `${classes}.jar`, '-C', classes, '.']);
  const submit = [join(sparkHome, 'bin/spark-submit'), ...SPARK_FLAGS];
  return { command: [...submit, '--class', 'SparkBench', `${classes}.jar`], env };
}

async function pyspark() {
  const { env, sparkHome } = await python();
  // This interpreter has NumPy. Spark puts its own modules on the path.
  const interpreter = await dataPython();
  return {
    command: [join(sparkHome, 'bin/spark-submit'), ...SPARK_FLAGS, program('pyspark_bench.py')],
    env: {
      ...env,
      PYSPARK_PYTHON: interpreter,
      PYSPARK_DRIVER_PYTHON: interpreter,
      OPENBLAS_NUM_THREADS: '1',
    },
  };
}

const SPARK_FLAGS = [
  ['--master', 'local[2]'],
  ['--driver-memory', `${MEMORY_MB}m`],
  // The throughput collector suits batch jobs on few cores better than the default.
  ['--driver-java-options', '-XX:+UseParallelGC'],
  ['--conf', 'spark.serializer=org.apache.spark.serializer.KryoSerializer'],
  ['--conf', 'spark.ui.enabled=false'],
  ['--conf', 'spark.log.level=ERROR'],
].flat();

const inPython = (name) => async () => ({ command: [await dataPython(), program(name)] });

/** A side that `warms` runs the job twice, and its job time is the second's. Other sides' are cold. */
export const sides = {
  firesteel: { warms: true, prepare: firesteel('local[2]', 2) },
  'firesteel-1': { variant: true, prepare: firesteel('local[1]', 2) },
  'firesteel-cluster': {
    variant: true,
    prepare: firesteel(`local-cluster[2,1,${MEMORY_MB / 2}]`, 2),
  },
  spark: { warms: true, everywhere: true, prepare: spark },
  pyspark: { everywhere: true, prepare: pyspark },
  // It cannot spill, so it gets the heap that the largest workload needs.
  node: {
    prepare: async () => ({
      command: [process.execPath, '--max-old-space-size=4096', program('plain.js')],
    }),
  },
  dask: { prepare: inPython('dask_bench.py') },
  duckdb: { prepare: inPython('duckdb_bench.py') },
};

export function takesPart(name, workload) {
  const side = sides[name];
  if (name === 'firesteel' || side.everywhere) return true;
  return side.variant ? !workload.overhead : workload.sides.includes(name);
}
