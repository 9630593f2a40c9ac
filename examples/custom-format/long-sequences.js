import { localFiles } from '@firesteel/connector-local';
import { SparkContext } from '@firesteel/core';
import { fastaInput, fastaOutput } from 'firesteel-format-fasta';

const [input, output] = process.argv.slice(2);
const sc = new SparkContext({ plugins: [localFiles()] });
const long = sc.read(fastaInput(input)).filter(({ sequence }) => sequence.length >= 8);
await long.write(fastaOutput(output, { compression: 'gzip' }));
console.log(await sc.read(fastaInput(output)).collect());
await sc.stop();
