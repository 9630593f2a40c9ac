import { fileURLToPath, pathToFileURL } from 'node:url';
import { hashOf } from '../bootstrap/archive.js';
import { placeOf } from '../bootstrap/mirror.js';
import type { Manifest, PackageReply, PackageRequest } from '../bootstrap/mirror.js';
import type { Channel } from '../wire/channel.js';
import { DependencyClosure } from './dependency-closure.js';
import { archiveOf, type Bundle } from './package-files.js';

const MAIN = new URL('../executor/main.js', import.meta.url).href;
const ARCHIVE_LANE = 1;

const place = (path: string): string => placeOf(pathToFileURL(path));

/**
 * Gives executors the runtime, and the packages that shipped functions use. It reads each once, so
 * that an executor that joins late runs the same code. It gives out nothing else.
 */
export class PackageServer {
  private readonly manifests = new Map<string, Promise<Manifest>>();
  /** By a bundle's path. */
  private readonly hashes = new Map<string, Promise<string>>();
  private readonly archives = new Map<string, Buffer>();

  constructor(private readonly modules: ReadonlySet<string>) {}

  serve(channel: Channel<PackageRequest, PackageReply>): void {
    let last = Promise.resolve();
    const answer = async (request: PackageRequest): Promise<void> => {
      await channel.drained();
      if (request.type === 'manifest') {
        return channel.post({ manifest: await this.manifestFor(request.url) });
      }
      const archive = this.archives.get(request.hash);
      if (!archive) throw new Error('The driver has no such package.');
      channel.send(ARCHIVE_LANE, archive);
    };
    channel.listen({
      control(request) {
        last = last
          .then(() => answer(request))
          .catch((error: Error) => channel.post({ error: error.message }));
      },
      closed() {},
    });
  }

  private manifestFor(url = MAIN): Promise<Manifest> {
    // Any other URL is of a file whose function calls `require` or `import`, and may load any of them.
    const urls = url === MAIN || this.modules.has(url) ? [url] : [...this.modules];
    const key = urls.join(' ');
    if (!this.manifests.has(key)) this.manifests.set(key, this.build(urls));
    return this.manifests.get(key)!;
  }

  private async build(urls: readonly string[]): Promise<Manifest> {
    const closure = new DependencyClosure();
    for (const url of urls) if (url.startsWith('file:')) closure.addModule(fileURLToPath(url));
    const archives = [];
    for (const [path, bundle] of closure.bundles) {
      if (!this.hashes.has(path)) this.hashes.set(path, this.archive(bundle));
      archives.push({ place: place(bundle.directory), hash: await this.hashes.get(path)! });
    }
    const links = [...closure.links].map(([from, to]) => ({
      place: place(from),
      target: place(to),
    }));
    return { archives, links, main: placeOf(MAIN) };
  }

  private async archive(bundle: Bundle): Promise<string> {
    const archive = await archiveOf(bundle);
    const hash = hashOf(archive);
    this.archives.set(hash, archive);
    return hash;
  }
}
