// Seeded input files. Each is made once for each size, and kept in the cache.
import { closeSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { installed } from '../interop/peers/cache.js';
import { run } from '../interop/peers/processes.js';
import { dataPython } from './sides.js';

/** Uniform in [0, 1). */
function seeded(seed) {
  return () => {
    seed = (seed + 0x9e3779b9) | 0;
    let x = Math.imul(seed ^ (seed >>> 16), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
    return ((x ^ (x >>> 16)) >>> 0) / 2 ** 32;
  };
}

function writeLines(path, lines) {
  const file = openSync(path, 'w');
  let text = '';
  for (const line of lines) {
    if ((text += `${line}\n`).length < 1 << 20) continue;
    writeSync(file, text);
    text = '';
  }
  writeSync(file, text);
  closeSync(file);
}

function* times(count, make) {
  for (let i = 0; i < count; i++) yield make(i);
}

function letters(random, length, alphabet = 'abcdefghijklmnopqrstuvwxyz') {
  let text = '';
  while (text.length < length) text += alphabet[Math.floor(random() * alphabet.length)];
  return text;
}

/** Lines of 12 words from a vocabulary of 200,000. The word of rank r has a share of about 1/r. */
function* zipfText(bytes, random) {
  const vocabulary = new Set();
  while (vocabulary.size < 200_000) vocabulary.add(letters(random, 3 + Math.floor(random() * 8)));
  const words = [...vocabulary];
  const word = () => words[Math.floor((words.length + 1) ** random()) - 1];
  for (let written = 0; written < bytes;) {
    let line = word();
    for (let i = 1; i < 12; i++) line += ` ${word()}`;
    written += line.length + 1;
    yield line;
  }
}

const PARQUET = `
import sys, duckdb
path, rows = sys.argv[1], int(sys.argv[2])
duckdb.sql(f"""select i as id, 'region-' || hash(i, 1) % 100 as region, (hash(i, 2) % 100000) / 100 as price,
  (hash(i, 3) % 20)::int as quantity, 'note-' || hash(i, 4) % 100000 as note from range({rows}) t(i)
""").write_parquet(path, compression='snappy', row_group_size=500000)`;

const generators = {
  words: (directory, size, random) => writeLines(join(directory, 'input'), zipfText(size, random)),

  /** 100 bytes a line: a key of 10, a payload of 89 and a line end. */
  records(directory, size, random) {
    const alphabet = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
    const filler = letters(random, 4096);
    const record = (i) =>
      letters(random, 10, alphabet) + String(i).padStart(12, '0') + filler.substr(i % 4000, 77);
    writeLines(join(directory, 'input'), times(size, record));
  },

  /** Orders (customer, id, cents, quantity) and a tenth as many customers (id, name, region, age). */
  orders(directory, size, random) {
    const below = (limit) => Math.floor(random() * limit);
    const customers = Math.ceil(size / 10);
    const order = (i) => `${below(customers)},${i},${below(100_000)},${1 + below(9)}`;
    const customer = (i) => `${i},${letters(random, 10)},region-${below(50)},${18 + below(60)}`;
    writeLines(join(directory, 'input'), times(size, order));
    writeLines(join(directory, 'customers'), times(customers, customer));
  },

  /** Ten links for each page on average, with low page numbers far more often the target. */
  edges(directory, size, random) {
    const pages = Math.ceil(size / 10);
    const edge = () => `${Math.floor(random() * pages)} ${Math.floor(random() ** 2 * pages)}`;
    writeLines(join(directory, 'input'), times(size, edge));
  },

  /** Points of ten coordinates around ten centres. */
  points(directory, size, random) {
    const centres = Array.from({ length: 10 }, () =>
      Array.from({ length: 10 }, () => random() * 40),
    );
    const point = (i) => centres[i % 10].map((x) => (x + random() * 30).toFixed(3)).join(' ');
    writeLines(join(directory, 'input'), times(size, point));
  },

  async sales(directory, size) {
    await run(await dataPython(), ['-c', PARQUET, join(directory, 'input'), String(size)]);
  },
};

/** The directory that holds a data set's files. */
export function dataSet(name, size) {
  const generate = generators[name];
  const recipe = [size, String(generate), name === 'sales' ? PARQUET : String(zipfText)];
  return installed(`bench-${name}`, recipe, (directory) => generate(directory, size, seeded(1)));
}
