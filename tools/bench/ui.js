// What the web UI and the event log cost, in CPU time, for a stage of 100,000 tasks.
// Usage: node --expose-gc tools/bench/ui.js
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { eventLog, SparkContext } from '@firesteel/core';
import { startHistory, ui } from '@firesteel/ui';

const TASKS = 100_000;
const ROUNDS = 7;

async function cpuMs(work) {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

async function medianMs(work) {
  const times = [];
  for (let round = 0; round < ROUNDS; round++) times.push(await cpuMs(work));
  return times.sort((a, b) => a - b)[ROUNDS >> 1];
}

function megabytesHeld() {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 2 ** 20;
}

const report = (what, value, unit) => console.log(`${what.padEnd(48)}${value.toFixed(1)} ${unit}`);
const download = async (url) => (await fetch(url)).text();

const busy = await ui({ port: 0 });
const many = new SparkContext({ plugins: [busy] });
let before = megabytesHeld();
for (let jobs = 1; jobs <= 10_000; jobs++) {
  await many.range(0, 1, 1, 1).count();
  if (jobs === 2000 || jobs === 10_000) {
    await new Promise(setImmediate);
    report(`Memory of engine and UI after ${jobs} jobs`, megabytesHeld() - before, 'MiB');
  }
}
await many.stop();

// The events are those of a real run, heard again without the engine's own work.
const events = [];
const sc = new SparkContext({ plugins: [{ name: 'tap', onEvent: (event) => events.push(event) }] });
await sc.range(0, TASKS, 1, TASKS).count();
await sc.stop();
const last = events.findLastIndex(({ type }) => type === 'task-ended');

const live = await ui({ port: 0 });
before = megabytesHeld();
const hearing = await cpuMs(() => events.slice(0, last - 2 * ROUNDS).forEach(live.onEvent));
report('UI, for each event', (hearing * 1000) / events.length, 'µs');
report('UI, memory', megabytesHeld() - before, 'MiB');
let next = last - 2 * ROUNDS;
const page = `${live.uiWebUrl}/stage?id=0`;
await download(page);
const changing = await medianMs(() => {
  events.slice(next, (next += 2)).forEach(live.onEvent);
  return download(page);
});
report("The stage's page, while tasks end", changing, 'ms');
report("The stage's page, afterwards", await medianMs(() => download(page)), 'ms');
report("The stage's page, size", (await download(page)).length / 1024, 'KiB');
const sorted = `${live.uiWebUrl}/api/v1/stages/0/tasks?sort=runTime&order=desc&offset=50000`;
report('A page of tasks sorted by run time', await medianMs(() => download(sorted)), 'ms');
await live.stop();

const directory = mkdtempSync(join(tmpdir(), 'firesteel-bench-'));
const writing = await cpuMs(() => events.forEach(eventLog(directory).onEvent));
const [name] = readdirSync(directory);
report('Event log, for each event', (writing * 1000) / events.length, 'µs');
report('Event log, size', statSync(join(directory, name)).size / 2 ** 20, 'MiB');
const history = await startHistory(directory, { port: 0 });
const run = `${history.url}/runs/${name.replace('.jsonl', '')}/`;
report('History, opening the run', await cpuMs(() => download(run)), 'ms');
await history.stop();
rmSync(directory, { recursive: true });
