// Prints the commonest words of some files: node examples/top-words.js [path or glob]...
import { fileURLToPath } from 'node:url';
import { createContext } from 'firesteel';

// `npm start` runs in the project's root, but a path is meant from where the user typed it.
if (process.env.npm_lifecycle_event === 'start') process.chdir(process.env.INIT_CWD);

const given = process.argv.slice(2);
const paths = given.length > 0 ? given : [fileURLToPath(new URL('../LICENSE', import.meta.url))];

const sc = await createContext({ appName: 'top words' });
try {
  const top = await sc
    .textFile(paths.length === 1 ? paths[0] : paths)
    .flatMap((line) => line.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? [])
    .map((word) => [word, 1])
    .reduceByKey((a, b) => a + b)
    .top(10, ([, count]) => count);
  console.log(top.map(([word, count]) => `${String(count).padStart(9)}  ${word}`).join('\n'));
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  await sc.stop();
}
