/** A bzip2 block may change its Huffman table after this many symbols. */
export const GROUP_SIZE = 50;
/** The format allows 20 bits; the `bzip2` command stops at 17. */
const MAX_CODE_LENGTH = 17;
/** More rounds of fitting tables to groups gain next to nothing. */
const ROUNDS = 4;

export interface Tables {
  /** For each table, the length of each symbol's code. */
  readonly lengths: Uint8Array[];
  /** For each group, its table. */
  readonly selectors: Uint8Array;
}

/** Two to six tables, each fitted to the groups that it codes best. */
export function fitTables(symbols: Uint16Array, alphabet: number): Tables {
  const groups = Math.ceil(symbols.length / GROUP_SIZE);
  const count = Math.min(6, 2 + Math.floor(groups / 16));
  const selectors = new Uint8Array(groups).map((_, group) => (group * count) / groups);
  for (let round = 1; ; round++) {
    const uses = Array.from({ length: count }, () => new Array<number>(alphabet).fill(0));
    for (let i = 0; i < symbols.length; i++) uses[selectors[(i / GROUP_SIZE) | 0]][symbols[i]]++;
    const lengths = uses.map(codeLengths);
    if (round === ROUNDS) return { lengths, selectors };
    for (let group = 0; group < groups; group++) {
      const end = Math.min(symbols.length, (group + 1) * GROUP_SIZE);
      for (let table = 0, least = Infinity; table < count; table++) {
        let bits = 0;
        for (let i = group * GROUP_SIZE; i < end; i++) bits += lengths[table][symbols[i]];
        if (bits < least) [least, selectors[group]] = [bits, table];
      }
    }
  }
}

/** Every symbol gets a code, used or not. Weights are flattened until no code is too long. */
function codeLengths(uses: number[]): Uint8Array {
  const lengths = new Uint8Array(uses.length);
  const trees = uses.map((weight, symbol) => ({ weight: weight || 1, leaves: [symbol] }));
  while (trees.length > 1) {
    const [a, b] = trees.sort((x, y) => y.weight - x.weight).splice(-2);
    const leaves = [...a.leaves, ...b.leaves];
    for (const symbol of leaves) lengths[symbol]++;
    trees.unshift({ weight: a.weight + b.weight, leaves });
  }
  if (Math.max(...lengths) <= MAX_CODE_LENGTH) return lengths;
  return codeLengths(uses.map((weight) => weight >> 1));
}

/** The canonical codes: by length, and then by symbol. */
export function codesOf(lengths: Uint8Array): Int32Array {
  const codes = new Int32Array(lengths.length);
  for (let length = 1, code = 0; length <= MAX_CODE_LENGTH; length++, code *= 2) {
    for (let symbol = 0; symbol < lengths.length; symbol++) {
      if (lengths[symbol] === length) codes[symbol] = code++;
    }
  }
  return codes;
}
