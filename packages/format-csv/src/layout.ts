import { type CsvReadOptions, FiresteelError, type TextFile } from '@firesteel/core/plugin';
import { type Dialect, placeName, SEPARATORS } from './dialect.js';
import { type Sample, type SampleRow, sampleRows, takeSample } from './sample.js';

/** What the start of a file says about the rest. Every split works it out for itself. */
export interface Layout {
  readonly dialect: Dialect;
  readonly names: readonly string[];
  /** The fields of the first row. More than the names if it ends in separators. */
  readonly width: number;
  /** Whether the header has spaces around its separators. */
  readonly padded: boolean;
  /** What comes before the first record. */
  readonly lines: number;
  readonly characters: number;
}

type Quoting = Omit<Dialect, 'separator'>;

interface Candidate {
  readonly dialect: Dialect;
  readonly rows: SampleRow[];
}

const FIRST_SAMPLE = 16 * 1024;
/** Each column is a property in generated code. A spreadsheet has 16,384. */
const MAX_COLUMNS = 65_536;

/** Undefined for a file without rows. */
export async function findLayout(
  text: TextFile,
  quoting: Quoting,
  options: CsvReadOptions,
): Promise<Layout | undefined> {
  for (let size = FIRST_SAMPLE; ; size *= 4) {
    let sample = await takeSample(text, options.skipLines ?? 0, size);
    let separators = SEPARATORS;
    // Excel's way to name the separator.
    const declared = /^"?sep=(.)"?(?:\r\n?|\n)/i.exec(sample.text);
    if (declared) {
      separators = [declared[1]];
      sample = await takeSample(text, sample.lines + 1, size);
    }
    if (options.separator) separators = [options.separator];

    const candidates = separators.map((separator) => {
      const dialect = { ...quoting, separator };
      return { dialect, rows: sampleRows(sample, dialect) };
    });
    const exhausted = sample.whole || size > 2 * quoting.maxSize;
    if (!exhausted && candidates.some(({ rows }) => rows.length < 2)) continue;
    const usable = candidates.filter(({ rows }) => rows.length > 0);
    // If one separator makes every row blank, the file is blank.
    if (sample.whole && separators.some((one) => sample.text.replaceAll(one, '').trim() === ''))
      return undefined;
    if (usable.length > 0) {
      const chosen = choose(usable, sample);
      if (options.header !== false) checkForTitle(chosen, usable, sample);
      return layoutOf(chosen, sample, options);
    }
    throw refusal(
      `its first row has a quote that is never closed, or is longer than maxRecordSize (${quoting.maxSize} bytes)`,
    );
  }
}

function choose(candidates: Candidate[], sample: Sample): Candidate {
  const dividing = candidates.filter(
    ({ rows: [first] }) => first.fields.length > 1 && !first.malformed,
  );
  if (dividing.length === 0) {
    for (const { rows } of candidates) {
      // One column, unless most of the rows below have several.
      const wide = rows.filter((row) => row.fields.length > 1 && !row.malformed);
      if (!rows[0].malformed && wide.length * 2 > rows.length - 1)
        throw titleAbove(rows[0], wide[0], sample);
    }
    return candidates[0];
  }
  const fit = ({ rows }: Candidate): number =>
    rows.filter((row) => !row.malformed && row.fields.length === rows[0].fields.length).length /
    rows.length;
  const [best, next] = dividing.toSorted((a, b) => fit(b) - fit(a));
  // A separator that fits most rows is a rival even if another fits more: those may be bad records.
  if (next && (fit(next) === fit(best) || (fit(best) < 1 && fit(next) > 0.5))) {
    const [one, other] = [best, next].map(({ dialect }) => JSON.stringify(dialect.separator));
    throw refusal(
      `both ${one} and ${other} could be its separator. Name the right one, as in { separator: ${one} }`,
    );
  }
  return best;
}

/**
 * A title may hold a separator, as `Sales, 2026` does. It shows in a regular table further down
 * whose first row does not fit it. Skipping bad records would then skip the table.
 */
function checkForTitle({ rows }: Candidate, candidates: Candidate[], sample: Sample): void {
  const [title] = rows;
  const named = title.fields.findLastIndex((name) => name.trim() !== '') + 1;
  for (const { rows: all } of candidates) {
    const width = all.at(-1)!.fields.length;
    const start = all.findLastIndex((row) => row.malformed || row.fields.length !== width) + 1;
    if (width === 1 || start === 0 || all.length - start < Math.max(2, start)) continue;
    const count = rows.find((row) => row.line === all[start].line)?.fields.length ?? named;
    if (count < named || count > title.fields.length) throw titleAbove(title, all[start], sample);
  }
}

function layoutOf({ dialect, rows }: Candidate, sample: Sample, options: CsvReadOptions): Layout {
  const { header = true, columns } = options;
  const [first] = rows;
  const width = first.fields.length;
  const line = sample.lines + first.line;
  if (width > MAX_COLUMNS)
    throw refusal(`line ${line} has ${width} columns, and the limit is ${MAX_COLUMNS}`);
  if (header && first.malformed) {
    throw refusal(
      `line ${line}: text follows a closing quote in the header. Check separator, quote and escape`,
    );
  }
  if (header && columns && columns.length !== width) {
    throw refusal(
      `line ${line}: the header has ${width} columns, but the option columns names ${columns.length}`,
    );
  }
  const names =
    columns ?? (header ? headerNames(rows, sample) : first.fields.map((_, i) => placeName(i)));
  const inner = first.fields.slice(1, names.length);
  const written = sample.text.slice(0, first.charactersAfter);
  return {
    dialect,
    names,
    width: columns?.length ?? width,
    padded:
      header &&
      inner.length > 0 &&
      written.includes(`${dialect.separator} `) &&
      inner.every((name) => name.startsWith(' ')),
    lines: sample.lines + (header ? first.linesAfter : 0),
    characters: sample.characters + (header ? first.charactersAfter : 0),
  };
}

function headerNames([first, ...rest]: SampleRow[], sample: Sample): string[] {
  const given = first.fields.map((name) => name.trim());
  // A spreadsheet pads a title to the width of the table. Only an index column goes unnamed.
  const unnamed = (field: string, i: number): boolean =>
    i > 0 && given[i] === '' && field.trim() !== '';
  const fuller = rest.find((row) => row.fields.some(unnamed));
  if (fuller) {
    const [above, below] = [first, fuller].map((row) => sample.lines + row.line);
    throw refusal(
      `line ${above} gives column ${fuller.fields.findIndex(unnamed) + 1} no name, though line ${below} has a value there. ` +
        `If the table starts there, below a title, pass { skipLines: ${below - 1} }. ` +
        'Otherwise name all columns with { columns: […] }',
    );
  }
  // Separators at the end of a row make no column.
  while (given.length > 1 && given.at(-1) === '') given.pop();
  const names = given.map((name, i) => name || placeName(i));
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) {
      throw refusal(
        `line ${sample.lines + first.line}: the header has two columns named ${JSON.stringify(name)}. ` +
          'Name the columns with { columns: […] }, or pass { header: false } if this is no header',
      );
    }
    seen.add(name);
  }
  return names;
}

function titleAbove(title: SampleRow, table: SampleRow, { lines }: Sample): FiresteelError {
  const { length } = title.fields;
  return refusal(
    `line ${lines + title.line} has ${length > 1 ? `${length} fields` : 'one field'} and line ${lines + table.line} has ${table.fields.length}. ` +
      `If the table starts there, below a title, pass { skipLines: ${lines + table.line - 1} }. ` +
      (length > 1
        ? 'If the header lacks names, pass { skipLines, header: false, columns: […] }'
        : 'If the file has one column, pass a separator that does not occur in it'),
  );
}

function refusal(reason: string): FiresteelError {
  return new FiresteelError('ERR_BAD_INPUT', reason);
}
