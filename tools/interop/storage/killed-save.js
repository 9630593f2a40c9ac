// Saves four parts over a path, for a test that kills this process on the way.
import { hdfs } from '@firesteel/connector-hdfs';
import { s3 } from '@firesteel/connector-s3';
import { SparkContext } from '@firesteel/core';

const { path, options } = JSON.parse(process.env.SAVE);
const sc = new SparkContext({ plugins: [path.startsWith('s3') ? s3(options) : hdfs(options)] });
await sc
  .parallelize(['new 0', 'new 1', 'new 2', 'new 3'], 4)
  .saveAsTextFile(path, { mode: 'overwrite' });
await sc.stop();
