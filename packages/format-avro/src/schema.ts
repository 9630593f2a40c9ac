import { preview, type TimeUnit } from '@firesteel/core/internal/formats';
import { FiresteelError, type AvroSchema } from '@firesteel/core/plugin';

const PRIMITIVES = [
  'null',
  'boolean',
  'int',
  'long',
  'float',
  'double',
  'bytes',
  'string',
] as const;
/** Beyond any real schema, and well within the stack. */
const MAX_NESTING = 200;

interface Annotated {
  /** Only where it is known and valid for the type: Avro has readers ignore any other. */
  readonly logical?: Logical;
}
interface Named {
  /** Without the namespace, as schema resolution compares it. */
  readonly name: string;
  readonly fullName: string;
  readonly aliases: readonly string[];
}
export interface Field {
  readonly name: string;
  readonly aliases: readonly string[];
  readonly type: Type;
  /** As JSON. `undefined` if there is none. */
  readonly default: unknown;
}
export type RecordType = Named & { readonly kind: 'record'; readonly fields: Field[] };
export type EnumType = Named & { kind: 'enum'; symbols: string[]; default: unknown };

/** A schema with its names resolved, so it may have cycles. */
export type Type = Annotated &
  (
    | { readonly kind: (typeof PRIMITIVES)[number] }
    | { readonly kind: 'array' | 'map'; readonly items: Type }
    | { readonly kind: 'union'; readonly branches: Type[] }
    | (Named & { readonly kind: 'fixed'; readonly size: number })
    | EnumType
    | RecordType
  );

export type Logical =
  | { readonly name: 'decimal'; readonly precision: number; readonly scale: number }
  | { readonly name: 'time' | 'timestamp'; readonly unit: TimeUnit }
  | { readonly name: 'date' | 'uuid' | 'duration' | 'big-decimal' };

type Json = Record<string, unknown>;

/** A schema option, which may be JSON text, as JSON. */
export function schemaJson(schema: AvroSchema): unknown {
  if (typeof schema !== 'string' || !/^\s*["[{]/.test(schema)) return schema;
  try {
    return JSON.parse(schema);
  } catch (cause) {
    throw invalid(`it is not JSON (${(cause as Error).message})`);
  }
}

/** Takes any text as a name, as old writers did: names are only ever compared. */
export function parseSchema(root: unknown): Type {
  const named = new Map<string, Type>();

  function parse(json: unknown, namespace: string, depth: number): Type {
    if (depth > MAX_NESTING) throw invalid(`it is nested more than ${MAX_NESTING} deep`);
    const inner = (item: unknown, space = namespace): Type => parse(item, space, depth + 1);
    if (Array.isArray(json)) {
      if (json.some(Array.isArray)) throw invalid('a union holds another union');
      return { kind: 'union', branches: json.map((branch) => inner(branch)) };
    }
    const node = (typeof json === 'string' ? { type: json } : json) as Json | null;
    const kind = node?.type;
    if (!node || !kind) throw invalid(`${preview(json)} is not a type`);
    if (typeof kind !== 'string') return inner(kind);

    const primitive = PRIMITIVES.find((name) => name === kind);
    if (primitive) return { kind: primitive, logical: logicalType(node, kind) };
    if (typeof json === 'string' || !/^(array|map|record|error|enum|fixed)$/.test(kind)) {
      const type = named.get(`${namespace}.${kind}`) ?? named.get(kind);
      if (!type) throw invalid(`the type ${preview(kind)} is not defined`);
      return type;
    }
    if (kind === 'array') return { kind, items: inner(node.items) };
    if (kind === 'map') return { kind, items: inner(node.values) };

    const names = namesOf(node, namespace);
    const define = <T extends Type>(type: T): T => (named.set(names.fullName, type), type);
    if (kind === 'enum') {
      return define({
        kind,
        ...names,
        symbols: listOf(node.symbols).map(text),
        default: node.default,
      });
    }
    if (kind === 'fixed') {
      const size = Number(node.size);
      if (!Number.isSafeInteger(size) || size < 0)
        throw invalid(`${preview(node.size)} is no size`);
      return define({ kind, ...names, size, logical: logicalType(node, kind) });
    }
    const record = define<RecordType>({ kind: 'record', ...names, fields: [] });
    const space = names.fullName.slice(0, -names.name.length).slice(0, -1);
    for (const field of listOf(node.fields) as (Json | null)[]) {
      record.fields.push({
        name: text(field?.name),
        aliases: listOf(field?.aliases ?? []).map(text),
        type: inner(field?.type, space),
        default: field?.default,
      });
    }
    return record;
  }

  return parse(root, '', 0);
}

export function describe(type: Type): string {
  if (type.kind === 'union') return `[${type.branches.map(describe).join(', ')}]`;
  const name = 'name' in type ? `${type.kind} ${type.name}` : type.kind;
  const { logical } = type;
  if (logical?.name === 'decimal')
    return `${name} (decimal(${logical.precision},${logical.scale}))`;
  return logical ? `${name} (${logical.name})` : name;
}

function namesOf(node: Json, enclosing: string): Named {
  const last = (name: string): string => name.slice(name.lastIndexOf('.') + 1);
  const given = text(node.name ?? '');
  const space = node.namespace === undefined ? enclosing : text(node.namespace ?? '');
  return {
    name: last(given),
    fullName: given.includes('.') || !space ? given : `${space}.${given}`,
    aliases: listOf(node.aliases ?? []).map((alias) => last(text(alias))),
  };
}

function logicalType(node: Json, kind: string): Logical | undefined {
  const name = node.logicalType;
  if (name === 'decimal' && (kind === 'bytes' || kind === 'fixed')) {
    const [precision, scale] = [Number(node.precision), Number(node.scale ?? 0)];
    const room = kind === 'fixed' ? Math.log10(2) * (8 * Number(node.size) - 1) : Infinity;
    const whole = Number.isInteger(precision) && Number.isInteger(scale);
    const valid = whole && precision > 0 && precision <= room && scale >= 0 && scale <= precision;
    return valid ? { name, precision, scale } : undefined;
  }
  if (name === 'big-decimal' && kind === 'bytes') return { name };
  if (name === 'date' && kind === 'int') return { name };
  if (name === 'uuid' && (kind === 'string' || (kind === 'fixed' && node.size === 16)))
    return { name };
  if (name === 'duration' && kind === 'fixed' && node.size === 12) return { name };
  if (name === 'time-millis' && kind === 'int') return { name: 'time', unit: 'millis' };
  if (name === 'time-micros' && kind === 'long') return { name: 'time', unit: 'micros' };
  const unit =
    typeof name === 'string' && /^(?:local-)?timestamp-(millis|micros|nanos)$/.exec(name);
  if (unit && kind === 'long') return { name: 'timestamp', unit: unit[1] as TimeUnit };
  return undefined;
}

function listOf(value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  throw invalid(`it has ${preview(value)} where a list belongs`);
}

function text(value: unknown): string {
  if (typeof value === 'string') return value;
  throw invalid(`it has ${preview(value)} where a name belongs`);
}

function invalid(reason: string): FiresteelError {
  return new FiresteelError('ERR_BAD_INPUT', `The Avro schema is not valid: ${reason}.`);
}
