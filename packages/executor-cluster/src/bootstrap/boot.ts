import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as executor from '../executor/main.js';
import { inside } from './archive.js';
import { dialDriver, takeBriefing } from './assignment.js';
import { Installer } from './installer.js';

/**
 * Fetches the driver's own Firesteel and runs its executor. This folder and wire/ travel in an
 * environment variable, so they import nothing but each other and Node.
 */
export async function boot(directory: string): Promise<void> {
  const briefing = takeBriefing();
  const installer = new Installer(
    await dialDriver(briefing, 'packages'),
    join(directory, 'mirror'),
    process.env.FIRESTEEL_PACKAGE_CACHE,
  );
  const { main } = await installer.install();
  const url = pathToFileURL(inside(installer.mirror, main)).href;
  await ((await import(url)) as typeof executor).runExecutor(directory, briefing, installer);
}
