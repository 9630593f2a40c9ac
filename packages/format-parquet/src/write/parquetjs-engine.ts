/** Writing through parquetjs-lite. It rounds and truncates in silence, so every value is checked first. */
import { createRequire } from 'node:module';
import { fit, Misfit, preview, within } from '@firesteel/core/internal/formats';
import { FiresteelError } from '@firesteel/core/plugin';
import type { WriteSettings } from './file-writer.js';
import { REPEATED_GROUP, type Layout } from './layout.js';

interface Library {
  ParquetSchema: new (fields: object) => object;
  ParquetWriter: {
    openStream(
      schema: object,
      stream: object,
      options: object,
    ): Promise<{ appendRow(row: unknown): Promise<void>; close(): Promise<void> }>;
  };
}

/** A field in the library's terms, and what makes a value safe to hand to it. */
interface Adapted {
  readonly definition: object;
  prepare(value: unknown): unknown;
}

const CODECS: Record<string, string> = { snappy: 'SNAPPY', gzip: 'GZIP', none: 'UNCOMPRESSED' };
const TYPES = new Map(
  Object.entries({
    boolean: 'BOOLEAN',
    int8: 'INT_8',
    int16: 'INT_16',
    int32: 'INT32',
    int64: 'INT64',
    uint8: 'UINT_8',
    uint16: 'UINT_16',
    float: 'FLOAT',
    double: 'DOUBLE',
    string: 'UTF8',
    binary: 'BYTE_ARRAY',
    date: 'DATE',
    timestamp: 'TIMESTAMP_MICROS',
    'timestamp-micros': 'TIMESTAMP_MICROS',
    'timestamp-millis': 'TIMESTAMP_MILLIS',
  }),
);

/** Fails if the library is missing, or cannot write what the settings ask for. */
export function openEngine({ fields, compression }: WriteSettings): Adapted & { library: Library } {
  if (!CODECS[compression]) throw beyondEngine(`${compression} compression`);
  if (fields.length === 0) throw beyondEngine('a schema with no fields');
  return { library: loadLibrary(), ...adaptFields(fields, CODECS[compression]) };
}

export async function* writeFile(
  batches: AsyncIterable<unknown[]>,
  settings: WriteSettings,
): AsyncIterable<Uint8Array> {
  const { library, definition, prepare } = openEngine(settings);
  const written: Uint8Array[] = [];
  const stream = {
    write: (bytes: Uint8Array, done: () => void) => (written.push(bytes), done()),
    end: (done: () => void) => done(),
  };
  const writer = await library.ParquetWriter.openStream(
    new library.ParquetSchema(definition),
    stream,
    {
      rowGroupSize: settings.rowGroupSize,
      // Its second page version and its page index state wrong counts of rows.
      useDataPageV2: false,
      pageIndex: false,
    },
  );
  for await (const batch of batches) {
    for (const record of batch) {
      await writer.appendRow(prepare(record));
      if (written.length > 0) yield* written.splice(0);
    }
  }
  await writer.close();
  yield* written;
}

function adaptFields(fields: readonly Layout[], compression: string): Adapted {
  const names = fields.map((field) => field.name);
  // It keeps columns in plain objects, under their paths joined by commas.
  const unsafe = names.find((name) => name === '__proto__' || name.includes(','));
  if (unsafe !== undefined) throw beyondEngine(`a field named ${preview(unsafe)}`);
  const positions = new Map(names.map((name, position) => [name, position]));
  const parts = fields.map((field) => adapt(field, compression));
  return {
    definition: Object.fromEntries(names.map((name, i) => [name, parts[i].definition])),
    prepare(record) {
      const values = fit.fields(record, positions);
      const row: Record<string, unknown> = {};
      names.forEach((name, i) => {
        try {
          row[name] = parts[i].prepare(values[i]);
        } catch (error) {
          throw within(name, error);
        }
      });
      return row;
    },
  };
}

function adapt(layout: Layout, compression: string): Adapted {
  const { definition, prepare } = adaptValue(layout, compression);
  return {
    definition: { ...definition, optional: !layout.required },
    prepare(value) {
      if (value != null) return prepare(value);
      if (layout.required) throw new Misfit(value, 'is not allowed where a value is required');
      return null;
    },
  };
}

function adaptValue(layout: Layout, compression: string): Adapted {
  if (layout.kind === 'scalar') {
    const type = TYPES.get(layout.typeName);
    if (!type) throw beyondEngine(`the type ${layout.typeName} of ${preview(layout.name)}`);
    return {
      // It computes statistics in the wrong order, and readers would skip rows by them.
      definition: { type, compression, statistics: false },
      prepare: (value) => exactScalar(type, value, layout.type.store(value)),
    };
  }
  const inner = adaptFields(layout.children, compression);
  if (layout.kind === 'struct') return { ...inner, definition: { fields: inner.definition } };
  const group = REPEATED_GROUP[layout.kind];
  const itemsOf = (value: unknown): object[] =>
    layout.kind === 'list'
      ? Array.from(fit.list(value), (element) => ({ element }))
      : fit.entries(value).map(([key, item]) => ({ key, value: item }));
  return {
    definition: {
      type: layout.kind.toUpperCase(),
      fields: { [group]: { repeated: true, fields: inner.definition } },
    },
    prepare: (value) => ({ [group]: itemsOf(value).map(inner.prepare) }),
  };
}

function exactScalar(type: string, value: unknown, stored: unknown): unknown {
  if (type === 'DATE' || type.startsWith('TIMESTAMP')) {
    const nanos = fit.instant(value);
    const date = new Date(Number(nanos / 1_000_000n));
    if (nanos % 1_000_000n === 0n && !Number.isNaN(date.getTime())) return date;
  } else if (typeof stored === 'bigint') {
    if (Number.isSafeInteger(Number(stored))) return Number(stored);
  } else if (!Number.isNaN(stored) && !Object.is(stored, -0)) {
    return stored;
  }
  throw new Misfit(value, 'parquetjs-lite cannot store exactly (the default engine can)');
}

function loadLibrary(): Library {
  try {
    return createRequire(import.meta.url)('parquetjs-lite');
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw cause;
    const message = "The engine 'parquetjs-lite' is not installed. Run: npm install parquetjs-lite";
    throw new FiresteelError('ERR_MISSING_PACKAGE', message, { cause });
  }
}

function beyondEngine(what: string): FiresteelError {
  const message = `parquetjs-lite cannot write ${what}. Leave out the option engine.`;
  return new FiresteelError('ERR_BAD_ARGUMENT', message);
}
