// A real browser: the system's Chromium, driven by playwright-core.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import { installed, requireTool } from './cache.js';
import { run } from './processes.js';

const PLAYWRIGHT = 'playwright-core@1.64.1';

/** The browser must reach nothing but loopback, not even on its own account. */
const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

/** Starts a headless browser: the one that CHROMIUM names, or `chromium` on the PATH. */
export async function launchChromium() {
  const directory = await installed('playwright', PLAYWRIGHT, (cwd) =>
    run('npm', ['install', '--prefix', cwd, '--ignore-scripts', '--no-audit', PLAYWRIGHT], { cwd }),
  );
  const { chromium } = createRequire(join(directory, 'package.json'))('playwright-core');
  const executablePath = process.env.CHROMIUM || (await systemChromium());
  return chromium.launch({ executablePath, args: FLAGS });
}

async function systemChromium() {
  await requireTool('Chromium', ['chromium', '--version'], 'chromium');
  const places = process.env.PATH.split(delimiter).map((folder) => join(folder, 'chromium'));
  return places.find((path) => existsSync(path));
}
