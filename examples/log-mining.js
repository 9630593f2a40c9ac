// Caches the errors of some logs, and asks several questions of them.
// node examples/log-mining.js [path or glob], with lines of: time LEVEL service message
import { fileURLToPath } from 'node:url';
import { createContext } from 'firesteel';

const path = process.argv[2] ?? fileURLToPath(new URL('data/server.log', import.meta.url));
const LINE = /^(?<time>\S+) +(?<level>[A-Z]+) +(?<service>\S+) +(?<message>.*)$/;

const sc = await createContext({ appName: 'log mining' });
const unreadable = sc.accumulator(0);

const errors = sc
  .textFile(path)
  .flatMap((line) => {
    const match = LINE.exec(line);
    if (!match) unreadable.add(1);
    return match ? [{ ...match.groups }] : [];
  })
  .filter(({ level }) => level === 'ERROR')
  .cache();

// The first action reads the files. The others read the cache.
console.log(`${await errors.count()} errors, ${unreadable.value} unreadable lines`);

const byService = errors.map(({ service }) => [service, 1]).reduceByKey((a, b) => a + b);
for (const [service, count] of await byService.top(3, ([, count]) => count)) {
  console.log(`${count} in ${service}`);
}

const timeouts = errors.filter(({ message }) => message.includes('timed out'));
for (const { time, message } of await timeouts.top(1, ({ time }) => time)) {
  console.log(`last timeout at ${time}: ${message}`);
}

await sc.stop();
