// Installs each peer once into a cache that several processes may share.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readlinkSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { run } from './processes.js';

const cache = resolve(
  process.env.FIRESTEEL_CACHE || fileURLToPath(new URL('../../../.cache', import.meta.url)),
);

/**
 * The directory that `install` filled for this recipe. A changed recipe gets a new directory, and
 * an install that was cut short starts again.
 */
export async function installed(name, recipe, install) {
  const digest = createHash('sha256').update(JSON.stringify(recipe)).digest('hex').slice(0, 10);
  const directory = join(cache, `${name}-${digest}`);
  const complete = join(directory, '.complete');
  if (existsSync(complete)) return directory;
  await withLock(name, async () => {
    if (existsSync(complete)) return;
    console.error(`Installing ${name} into ${directory}`);
    rmSync(directory, { recursive: true, force: true });
    mkdirSync(directory);
    await install(directory);
    writeFileSync(complete, '');
  });
  return directory;
}

/** Makes sure that the `probe` command works. As root on Debian it installs the package. */
export async function requireTool(description, probe, debianPackage) {
  const works = () =>
    run(probe[0], probe.slice(1)).then(
      () => true,
      () => false,
    );
  if (await works()) return;
  if (process.getuid?.() === 0 && existsSync('/usr/bin/apt-get')) {
    await withLock('apt', async () => {
      const env = { DEBIAN_FRONTEND: 'noninteractive' };
      await run('apt-get', ['update'], { env });
      await run('apt-get', ['install', '--yes', '--no-install-recommends', debianPackage], { env });
    });
    if (await works()) return;
  }
  throw new Error(`This needs ${description}. Install it (on Debian: ${debianPackage}).`);
}

export const requireJava = () =>
  requireTool(
    'a JDK, 17 or later',
    ['javac', '--release', '17', '-version'],
    'default-jdk-headless',
  );

/** A lock is a symbolic link to its holder's process id: made and filled in one step. */
async function withLock(name, work) {
  mkdirSync(cache, { recursive: true });
  const lock = join(cache, `${name}.lock`);
  while (!tryLock(lock)) {
    // One waiter at a time clears a dead holder's lock, or it might clear a new holder's.
    if (isAbandoned(lock)) {
      await withLock(`${name}.clear`, () => isAbandoned(lock) && rmSync(lock));
    } else {
      await sleep(500);
    }
  }
  try {
    return await work();
  } finally {
    rmSync(lock, { force: true });
  }
}

function tryLock(lock) {
  try {
    symlinkSync(String(process.pid), lock);
    return true;
  } catch (error) {
    if (error.code === 'EEXIST') return false;
    throw error;
  }
}

function isAbandoned(lock) {
  try {
    process.kill(Number(readlinkSync(lock)), 0);
    return false;
  } catch (error) {
    return error.code === 'ESRCH';
  }
}
