import { randomUUID } from 'node:crypto';
import { mkdir, readFile, rename, rm, symlink, utimes, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Channel } from '../wire/channel.js';
import { hashOf, inside, unlessExists, unpack } from './archive.js';
import type { Manifest, PackageReply, PackageRequest } from './mirror.js';

/** Archives that are asked for before the first is unpacked, to hide the network's latency. */
const ARCHIVES_AHEAD = 8;

/** Fills an executor's mirror with the driver's packages, from a cache where it can. */
export class Installer {
  /** The connection is idle nearly always, so the kernel notices when the driver's machine is gone. */
  readonly disconnected: Promise<void>;
  private readonly waiting: ((reply: PackageReply | Buffer) => void)[] = [];
  private readonly installed = new Set<string>();
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly channel: Channel<PackageReply, PackageRequest>,
    readonly mirror: string,
    private readonly cache: string | undefined,
  ) {
    this.disconnected = new Promise((resolve) =>
      channel.listen({
        control: (reply) => this.waiting.shift()!(reply),
        data: (_lane, archive) => this.waiting.shift()!(archive),
        closed: (reason) => {
          const error = `The driver cannot send packages: ${reason}.`;
          for (const settle of this.waiting.splice(0)) settle({ error });
          resolve();
        },
      }),
    );
  }

  /** Makes the module at the driver's `url` loadable, or else the runtime. */
  install(url?: string): Promise<Manifest> {
    const next = this.last.then(() => this.installNow(url));
    this.last = next.catch(() => {});
    return next;
  }

  private async installNow(url: string | undefined): Promise<Manifest> {
    const { manifest } = await this.ask<{ manifest: Manifest }>({ type: 'manifest', url });
    const queue = manifest.archives.values();
    const work = async (): Promise<void> => {
      for (const { place, hash } of queue) {
        if (this.installed.has(`${hash} ${place}`)) continue;
        await unpack(await this.fetch(hash), place ? inside(this.mirror, place) : this.mirror);
        this.installed.add(`${hash} ${place}`);
      }
    };
    await Promise.all(Array.from({ length: ARCHIVES_AHEAD }, work));
    for (const { place, target } of manifest.links) {
      const [from, to] = [inside(this.mirror, place), inside(this.mirror, target)];
      await mkdir(dirname(from), { recursive: true });
      await symlink(to, from, 'junction').catch(unlessExists);
    }
    return manifest;
  }

  private async fetch(hash: string): Promise<Buffer> {
    const file = this.cache && inside(this.cache, hash);
    const cached = file && (await readFile(file).catch(() => undefined));
    if (cached && hashOf(cached) === hash) {
      await utimes(file, new Date(), new Date()).catch(() => {});
      return cached;
    }
    const archive = await this.ask<Buffer>({ type: 'archive', hash });
    if (hashOf(archive) !== hash) throw new Error('A package was damaged on its way.');
    if (file) await keep(file, archive);
    return archive;
  }

  private ask<Reply>(request: PackageRequest): Promise<Reply> {
    return new Promise((resolve, reject) => {
      if (!this.channel.open) throw new Error('The connection to the driver is closed.');
      this.waiting.push((reply) =>
        'error' in reply ? reject(new Error(reply.error)) : resolve(reply as Reply),
      );
      this.channel.post(request);
    });
  }
}

/** A cache that cannot be written only makes the next start slower. */
async function keep(file: string, archive: Buffer): Promise<void> {
  const partial = join(dirname(file), `partial-${randomUUID()}`);
  try {
    await mkdir(dirname(file), { recursive: true, mode: 0o700 });
    await writeFile(partial, archive, { mode: 0o600 });
    await rename(partial, file);
  } catch {
    await rm(partial, { force: true }).catch(() => {});
  }
}
