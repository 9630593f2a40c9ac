// The web UI in real Chromium. Set UI_SCREENSHOTS to a directory to keep a picture of each page.
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { startHistory, ui } from '@firesteel/ui';
import { createContext } from 'firesteel';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { PAGES, rdd, Script, stage, tellEverywhere } from '../../packages/ui/test/script.js';
import { temporaryDirectory } from '../../test/support/backends.js';
import { countWords } from '../fixtures/event-log-program.js';
import { launchChromium } from './peers/chromium.js';

let browser;
beforeAll(async () => void (browser = await launchChromium()));
afterAll(() => browser?.close());

/** A tab that fails its test if it asks another origin for anything, or logs an error. */
async function openTab(origin) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
  page.setDefaultTimeout(90_000);
  const requests = [];
  const problems = [];
  page.on('request', (request) => requests.push(request.url()));
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('dialog', (dialog) => void (problems.push('a dialog opened'), dialog.dismiss()));
  onTestFinished(async () => {
    await page.close();
    expect(requests).toContainEqual(expect.stringMatching(/style\.css$/));
    expect(requests.filter((url) => !url.startsWith(`${origin}/`))).toEqual([]);
    expect(problems).toEqual([]);
  });
  await page.goto(origin);
  return {
    page,
    problems,
    open: (path) => page.goto(`${origin}/${path}`),
    follow: (name) => page.getByRole('link', { name }).first().click(),
    sees: (selector, text) => page.locator(selector, { hasText: text }).first().waitFor(),
    count: (selector) => page.locator(selector).count(),
    /** Also checks that nothing pushes the page wider than the window. */
    async look(name) {
      await page.waitForLoadState();
      expect(await page.evaluate('document.documentElement.scrollWidth'), name).toBe(1280);
      const directory = process.env.UI_SCREENSHOTS;
      if (directory)
        await page.screenshot({ path: join(directory, `${name}.png`), fullPage: true });
    },
  };
}

async function scriptedUi(start = {}) {
  const plugin = await ui({ port: 0 });
  onTestFinished(plugin.stop);
  const script = new Script(plugin.onEvent, start);
  return { script, tab: await openTab(plugin.uiWebUrl) };
}

test('shows a live application with a shuffle, a cache and a failure', async () => {
  const gate = join(temporaryDirectory(), 'gate');
  const options = { appName: 'word count', master: 'local[2]', executorMemory: '8m' };
  const sc = await createContext({ ...options, ui: { port: 0 } });
  onTestFinished(() => sc.stop());
  const tab = await openTab(sc.uiWebUrl);
  await tab.sees('.none', 'No jobs');
  await tab.page.evaluate('window.neverReloaded = true');

  const { byLength } = await countWords(sc);
  const held = byLength
    .mapPartitionsWithIndex(async (partition, records) => {
      while (partition === 3 && !existsSync(gate)) await sleep(50);
      return records;
    })
    .reduceByKey((a, b) => a + b, 2)
    .collect();
  await tab.sees('tr:has(.badge.running)', '3 / 6');
  await tab.sees('tr:has(.badge.failed)', '4 failed');
  expect(await tab.page.evaluate('window.neverReloaded')).toBe(true);
  await tab.look('jobs');

  await tab.open('job?id=1');
  await tab.sees('.rdd.cached', /reduceByKey[^]*event-log-program\.js:\d+/);
  expect(await tab.count('.graph .shuffle')).toBe(1);
  await tab.look('job-cached');
  await tab.open('job?id=3');
  await tab.sees('.stack', 'event-log-program.js');
  await tab.look('job-failed');
  await tab.page.locator('.graph .stage.failed').click();
  await tab.sees('h1', 'Stage');
  await tab.look('stage-failed');
  expect(await tab.count('.bar.failed')).toBe(4);
  await tab.follow('why');
  await tab.sees('.error:target', '"word-1234" was seen');
  await tab.look('failures');

  await tab.follow('Stages');
  await tab.sees('h2', 'Stages');
  await tab.look('stages');
  await tab.open('stage?id=1');
  expect(await tab.count('.timeline .spill')).toBeGreaterThan(0);
  await tab.look('stage-spilled');
  await tab.open('stage?id=0');
  expect(await tab.count('.bar')).toBe(12);
  await tab.sees('tr:has(.skewed)', 'Shuffle write');
  await tab.follow('Shuffle write');
  await tab.sees('th', 'Shuffle write ↓');
  await tab.look('stage');

  await tab.follow('Storage');
  await tab.sees('tr', 'MEMORY_AND_DISK');
  await tab.look('storage');
  await tab.follow('reduceByKey');
  await tab.sees('h2', 'Blocks');
  await tab.look('rdd');
  await tab.follow('Executors');
  await tab.sees('h2', 'Executors');
  await tab.look('executors');
  expect(await tab.count('.badge.active')).toBe(2);

  await tab.open('job?id=4');
  for (const status of ['skipped', 'running', 'pending'])
    await tab.sees(`.stage.${status}`, status);
  await tab.look('job-running');
  writeFileSync(gate, '');
  await held;
  await tab.sees('h1', 'succeeded');
  expect(await tab.count('.graph .stage.succeeded')).toBe(2);

  expect(tab.problems).toEqual([]);
  await sc.stop();
  await tab.sees('.offline', 'has ended');
  // The browser itself logs the request that found the server gone.
  expect(tab.problems.splice(0).filter((text) => !text.includes('net::ERR_'))).toEqual([]);
});

test('shows names and errors as text, also after an update', async () => {
  const text = `"'></title></svg></pre><img src=x onerror=alert(1)><u class=ours>${'wide'.repeat(60)}`;
  const { script, tab } = await scriptedUi({ appName: text, master: text });
  tellEverywhere(script, text);
  await tab.sees('tbody', text);
  for (const path of PAGES) {
    await tab.open(path);
    await tab.sees('main', text);
    expect(await tab.count('u, main img')).toBe(0);
    await tab.look(`text-${path.split('?')[0]}`);
  }
});

test('draws hundreds of stages and a long lineage legibly', async () => {
  const { script, tab } = await scriptedUi();
  const chain = Array.from({ length: 500 }, (_, id) =>
    rdd(id, {
      name: id % 2 ? 'map' : 'filter',
      parentIds: id === 0 ? [] : id === 499 ? [0, 498] : [id - 1],
      level: id === 250 ? 'MEMORY_ONLY' : undefined,
    }),
  );
  // Like PageRank, where each round also reads the links.
  const stages = Array.from({ length: 400 }, (_, id) =>
    id === 0 ? stage(0, { rdds: chain }) : stage(id, { parentIds: [...new Set([0, id - 1])] }),
  );
  script.time = Date.now() - 10_000;
  script.startJob(0, stages);
  for (const info of stages.slice(0, 230)) script.runStage(0, info);
  script.startStage(0, stages[230]);
  await tab.open('job?id=0');
  expect(await tab.count('.map a')).toBe(400);
  await tab.sees('.stage.running', 'also reads stage 0');
  await tab.look('many-stages');
  await tab.page.locator('.map a').first().click();
  await tab.sees('.rdd.folded', '248 more RDDs');
  expect(await tab.count('.rdd.persisted')).toBe(1);
  await tab.look('long-lineage');
});

test('draws 100,000 tasks with few elements, and pages through them', async () => {
  const { script, tab } = await scriptedUi();
  script.runJob(0, [stage(0, { taskCount: 100_000 })], (partition) => ({
    runTime: partition === 61_234 ? 30_000 : 1 + (partition % 7),
    shuffleBytesRead: partition === 61_234 ? 9e8 : 1e6 + (partition % 1000) * 500,
    spilledBytes: partition === 61_234 ? 4e8 : 0,
  }));
  await tab.open('stage?id=0');
  expect(await tab.count('*')).toBeLessThan(3000);
  expect(await tab.count('.slice.straggler')).toBeGreaterThan(0);
  await tab.follow('Last');
  await tab.sees('.pager', '99,976–100,000 of 100,000');
  await tab.follow('Run time');
  await tab.sees('tbody tr:first-child', /61234.*succeeded/s);
  await tab.page.emulateMedia({ colorScheme: 'dark' });
  await tab.look('many-tasks');
});

test('lists and shows the runs in a directory', async () => {
  const samples = fileURLToPath(new URL('../../test-fixtures/event-log', import.meta.url));
  const server = await startHistory(samples, { port: 0 });
  onTestFinished(server.stop);
  const tab = await openTab(server.url);
  await tab.look('history');
  await tab.follow('word count');
  await tab.sees('header', 'finished');
  await tab.follow('collect');
  await tab.sees('.rdd.cached', 'reduceByKey');
  await tab.follow('All runs');
  await tab.sees('h2', 'Runs');
});
