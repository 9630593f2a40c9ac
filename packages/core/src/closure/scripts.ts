import { readFileSync } from 'node:fs';
import { findSourceMap, type SourceMap } from 'node:module';
import { isAbsolute, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Inspector, Location } from './inspector.js';
import { ScriptSyntax } from './script-syntax.js';

/** Knows the scripts that functions come from. It asks the debugger only when it must. */
export class Scripts {
  readonly #urls = new Map<string, string>();
  readonly #parsed = new Map<string, ScriptSyntax>();
  readonly #sourceMaps = new Map<string, SourceMap | undefined>();
  readonly #sought = new Set<string>();
  readonly #fileTexts = new Map<string, string>();

  constructor(private readonly inspector: Inspector) {}

  /** A `file:` or `node:` URL, or whatever name the script was given. */
  urlOf(location: Location): string {
    const { scriptId } = location;
    if (this.urlAtHand(location) === undefined) this.#learn(this.inspector.allScripts());
    if (!this.#urls.has(scriptId)) this.#urls.set(scriptId, '');
    return this.#urls.get(scriptId)!;
  }

  /** Undefined where only the debugger could tell. */
  urlAtHand({ scriptId }: Location): string | undefined {
    if (!this.#urls.has(scriptId) && !this.#sought.has(scriptId)) {
      this.#sought.add(scriptId);
      this.#learn(this.inspector.callingScripts());
    }
    return this.#urls.get(scriptId);
  }

  /** What `import` and `require` resolve against. Code that was typed in uses the working directory. */
  moduleUrlOf(location: Location): string {
    const url = this.urlOf(location);
    return url.startsWith('file:') ? url : pathToFileURL(join(process.cwd(), 'repl')).href;
  }

  /** Node has one if it runs with source maps on, as it does under tsx. */
  sourceMapOf(url: string): SourceMap | undefined {
    if (!this.#sourceMaps.has(url)) {
      this.#sourceMaps.set(url, url.startsWith('file:') ? findSourceMap(url) : undefined);
    }
    return this.#sourceMaps.get(url);
  }

  /** Needs the debugger, and parses the whole script: for the rare questions. */
  syntaxAround({ scriptId }: Location): ScriptSyntax {
    if (!this.#parsed.has(scriptId)) {
      this.#parsed.set(scriptId, new ScriptSyntax(this.inspector.scriptSource(scriptId)));
    }
    return this.#parsed.get(scriptId)!;
  }

  #learn(urls: Map<string, string>): void {
    for (const [id, url] of urls) {
      this.#urls.set(id, isAbsolute(url) ? pathToFileURL(url).href : url);
    }
  }

  /** Empty if it cannot be read. */
  textOf(file: string): string {
    if (!this.#fileTexts.has(file)) {
      try {
        this.#fileTexts.set(file, readFileSync(file, 'utf8'));
      } catch {
        this.#fileTexts.set(file, '');
      }
    }
    return this.#fileTexts.get(file)!;
  }
}
