import type { ValueMaker } from '@firesteel/core/internal/formats';
import { converter, type Convert, type Vector } from './conversion.js';
import { Dictionary } from './dictionary.js';
import { storedValues } from './encodings.js';
import { inColumn, malformed } from './faults.js';
import type { Chunk } from './footer.js';
import { HybridDecoder } from './hybrid.js';
import type { Page, PageSource } from './pages.js';
import type { Leaf } from './schema-tree.js';

/** The most entries decoded at a time: few enough to stay in the processor's cache. */
export const SLICE = 2048;

/** Decodes one column chunk, a slice at a time. It holds one page and the dictionary. */
export class ColumnReader {
  readonly leaf: Leaf;
  /** Entries left in the current page. */
  available = 0;
  /** The levels of the last slice. */
  readonly repetitions = new Int32Array(SLICE);
  readonly definitions = new Int32Array(SLICE);
  /** The mean size of the dictionary's entries, where each row gets its own copy. */
  copiedBytes = 0;

  #unfetched: number;
  #page!: Page;
  #take?: (count: number) => Vector;
  #dictionary?: Dictionary;
  #convert?: Convert;

  constructor(
    readonly chunk: Chunk,
    private readonly pages: PageSource,
    private readonly values: ValueMaker,
  ) {
    this.leaf = chunk.leaf;
    this.#unfetched = chunk.entries;
  }

  get finished(): boolean {
    return this.available === 0 && this.#unfetched === 0;
  }

  /** Makes entries available. There must be some left. */
  async fill(): Promise<void> {
    while (this.available === 0) {
      if (this.finished) throw inColumn(this.leaf.path, malformed('it has too few rows'));
      const page = await this.pages.next().catch((error: unknown) => this.#fail(error));
      try {
        this.#accept(page);
      } catch (error) {
        this.#fail(error);
      }
    }
  }

  /** For a column that does not repeat: the next rows' values, null where there is none. */
  readFlat(count: number): Vector {
    try {
      const { definitions: decoder } = this.#page;
      const { defined } = this.leaf;
      if (!decoder || decoder.skipIfAll(defined, count)) {
        this.available -= count;
        return this.#values(count);
      }
    } catch (error) {
      this.#fail(error);
    }
    const present = this.readLevels(count);
    if (present.length === count) return present;
    const { definitions } = this;
    const { defined } = this.leaf;
    const all = new Array<unknown>(count);
    for (let i = 0, next = 0; i < count; i++) {
      all[i] = definitions[i] === defined ? present[next++] : null;
    }
    return all;
  }

  /** Decodes the next entries' levels, and gives the values of those that have one. */
  readLevels(count: number): Vector {
    try {
      const { definitions } = this;
      const { defined } = this.leaf;
      this.#page.repetitions?.read(this.repetitions, count);
      this.#page.definitions?.read(definitions, count);
      this.available -= count;
      let present = 0;
      for (let i = 0; i < count; i++) {
        if (definitions[i] === defined) present++;
        else if (definitions[i] > defined) throw malformed('a definition level is too high');
      }
      return this.#values(present);
    } catch (error) {
      this.#fail(error);
    }
  }

  #accept(page: Page): void {
    const convert = (this.#convert ??= converter(this.leaf, this.values));
    if (page.isDictionary) {
      if (this.#dictionary) throw malformed('it has two dictionaries');
      const encoding = page.encoding === 'PLAIN_DICTIONARY' ? 'PLAIN' : page.encoding;
      const all = convert(
        storedValues(encoding, page.values, this.leaf, page.entries)(page.entries),
      );
      this.#dictionary = new Dictionary(all, SLICE);
      if (this.#dictionary.copies) this.copiedBytes = page.values.length / page.entries;
      return;
    }
    if (page.entries > this.#unfetched)
      throw malformed('its pages hold more values than it claims');
    this.#unfetched -= page.entries;
    this.available = page.entries;
    this.#page = page;
    this.#take = undefined;
  }

  /** The vector is valid until the next call. */
  #values(count: number): Vector {
    // A page of nulls may have no bytes for values, not even an encoding's header.
    if (count === 0) return [];
    return (this.#take ??= this.#open(this.#page))(count);
  }

  #open({ encoding, values, entries }: Page): (count: number) => Vector {
    if (!encoding.endsWith('_DICTIONARY')) {
      const take = storedValues(encoding, values, this.leaf, entries);
      return (count) => this.#convert!(take(count));
    }
    const dictionary = this.#dictionary;
    if (!dictionary) throw malformed('its dictionary is missing');
    const decoder = new HybridDecoder(values.subarray(1), values[0]);
    return (count) => dictionary.lookUp(decoder, count);
  }

  /** A file system's own errors pass unchanged. */
  #fail(error: unknown): never {
    const { code = 'ERR_BAD_INPUT', name } = error as { code?: string; name?: string };
    const ours = name !== 'AbortError' && /^ERR_(BAD_INPUT|LIMIT|OUT_OF_RANGE|BUFFER)/.test(code);
    throw ours ? inColumn(this.leaf.path, error) : error;
  }
}
