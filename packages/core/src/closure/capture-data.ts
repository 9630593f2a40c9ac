import { types } from 'node:util';
import type { Graph } from './graph.js';
import type { Form, Shape } from './manifest.js';
import { extraKeysOf, propertiesOf, pushSurface, type Property } from './properties.js';

/** What a built-in kind of object adds to the graph besides its inner slots. */
interface Kind {
  readonly form: Form;
  /** The prototype that the form gives it. */
  readonly prototype: object;
  /** Absent: all its own properties. */
  readonly properties?: Property[];
}

const ARRAY: Kind = { form: { kind: 'array' }, prototype: Array.prototype };
const TYPED_ARRAY = Object.getPrototypeOf(Uint8Array.prototype) as object;
const INTL_CLASSES = ['Collator', 'DateTimeFormat', 'DisplayNames', 'ListFormat', 'NumberFormat']
  .concat('PluralRules', 'RelativeTimeFormat', 'Segmenter')
  .map((name) => Reflect.get(globalThis.Intl ?? {}, name) as typeof Intl.Collator | undefined);

/** Describes objects whose state is their properties, or a built-in's known content. */
export class DataCapture {
  /** The shape of the last record with each first key: mostly that of the next one too. */
  readonly #records = new Map<string | symbol | undefined, Shape>();
  readonly #shapes = new Map<string, Shape>();

  constructor(private readonly graph: Graph) {}

  /** The fast path, for an extensible object with ordinary properties. False if it is not one. */
  record(value: object): boolean {
    const keys = Reflect.ownKeys(value);
    const values = new Array<unknown>(keys.length);
    let shape = this.#records.get(keys[0]);
    if (shape?.keys!.length !== keys.length) shape = undefined;
    for (let index = 0; index < keys.length; index++) {
      const key = keys[index];
      if (typeof key !== 'string') return false;
      const property = Object.getOwnPropertyDescriptor(value, key)!;
      if (!(property.writable && property.enumerable && property.configurable)) return false;
      values[index] = property.value;
      if (shape?.keys![index] !== key) shape = undefined;
    }
    if (!Object.isExtensible(value)) return false;
    if (!shape) this.#records.set(keys[0], (shape = this.#recordShape(keys as string[])));
    for (let index = 0; index < keys.length; index++) this.graph.push(values[index], keys[index]);
    this.graph.close(shape);
    return true;
  }

  /** Pushes the content of a built-in kind of object. Undefined, with nothing pushed, for others. */
  content(value: object): Kind | undefined {
    const { graph } = this;
    if (Array.isArray(value)) return this.#array(value);
    if (types.isMap(value)) {
      let index = 0;
      Map.prototype.forEach.call(value, (entry: unknown, key: unknown) => {
        graph.push(key, typeof key === 'object' ? { text: `.keys()[${index}]` } : undefined);
        graph.push(entry, typeof key === 'string' ? key : index);
        index++;
      });
      return { form: { kind: 'map' }, prototype: Map.prototype };
    }
    if (types.isSet(value)) {
      let index = 0;
      Set.prototype.forEach.call(value, (entry: unknown) => graph.push(entry, index++));
      return { form: { kind: 'set' }, prototype: Set.prototype };
    }
    if (types.isDate(value)) return this.#construct(Date, [Date.prototype.getTime.call(value)]);
    if (types.isRegExp(value)) return this.#construct(RegExp, [value.source, value.flags]);
    if (ArrayBuffer.isView(value)) return this.#view(value);
    if (types.isArrayBuffer(value)) {
      graph.pushBytes(new Uint8Array(value));
      graph.push(Reflect.get(value, 'resizable') ? Reflect.get(value, 'maxByteLength') : undefined);
      return { form: { kind: 'bytes' }, prototype: ArrayBuffer.prototype };
    }
    if (types.isNativeError(value) && !(value instanceof DOMException)) {
      // V8 may keep the stack behind an accessor of its own.
      const stack = { value: value.stack, writable: true, configurable: true };
      const properties = propertiesOf(value).map(([key, property]): Property => [
        key,
        key === 'stack' ? stack : property,
      ]);
      return { form: { kind: 'error' }, prototype: Error.prototype, properties };
    }
    if (types.isBoxedPrimitive(value)) {
      const primitive = value.valueOf();
      const keys = Reflect.ownKeys(value).filter((key) => !Object.hasOwn(Object(primitive), key));
      const { form } = this.#construct(Object, [primitive]);
      const prototype = Object.getPrototypeOf(primitive) as object;
      return { form, prototype, properties: propertiesOf(value, keys) };
    }
    return this.#remade(value);
  }

  /** Ends the description of an object. `kind` is what `content` gave. */
  finish(value: object, prototype: object | null, kind?: Kind): void {
    const form: Form = kind?.form ?? { kind: 'object' };
    const inherited = prototype === (kind?.prototype ?? Object.prototype) ? undefined : prototype;
    const properties = kind?.properties ?? propertiesOf(value);
    const surface = pushSurface(this.graph, value, properties, inherited);
    const { inherits, lock, keys, attributes } = surface;
    const isBare = !(inherits || lock || keys || attributes);
    const name = isBare ? form.kind : JSON.stringify([form.kind, surface]);
    if (!this.#shapes.has(name)) this.#shapes.set(name, { ...form, ...surface });
    this.graph.close(this.#shapes.get(name)!);
  }

  #recordShape(keys: string[]): Shape {
    const name = JSON.stringify(keys);
    if (!this.#shapes.has(name)) this.#shapes.set(name, { kind: 'object', keys });
    return this.#shapes.get(name)!;
  }

  #array(array: unknown[]): Kind {
    const { length } = array;
    let dense = true;
    for (let index = 0; dense && index < length; index++) dense = index in array;
    // With holes or sealed elements, each element is a property, and so is the length.
    if (!dense || !(Object.isExtensible(array) || Object.isFrozen(array))) return ARRAY;
    for (let index = 0; index < length; index++) this.graph.push(array[index], index);
    const properties = propertiesOf(array, extraKeysOf(array));
    return { form: ARRAY.form, prototype: ARRAY.prototype, properties };
  }

  #view(view: ArrayBufferView): Kind {
    const { buffer, byteOffset, byteLength } = view;
    if (types.isDataView(view)) return this.#construct(DataView, [buffer, byteOffset, byteLength]);
    const array = view as Uint8Array;
    const type = Reflect.get(globalThis, Reflect.get(TYPED_ARRAY, Symbol.toStringTag, view));
    // A small Buffer is a slice of a pool that holds other people's bytes.
    const args =
      Buffer.isBuffer(view) && byteLength < buffer.byteLength
        ? [new Uint8Array(array).buffer]
        : [buffer, byteOffset, array.length];
    return { ...this.#construct(type, args), properties: propertiesOf(view, extraKeysOf(array)) };
  }

  /** Objects with hidden state that their constructor can be given again. */
  #remade(value: object): Kind | undefined {
    const remake = (type: { prototype: object }, ...args: unknown[]): Kind => ({
      ...this.#construct(type, args),
      properties: propertiesOf(value, Object.keys(value)),
    });
    if (value instanceof URL) return remake(URL, value.href);
    if (value instanceof URLSearchParams) return remake(URLSearchParams, value.toString());
    if (value instanceof TextEncoder) return remake(TextEncoder);
    if (value instanceof TextDecoder) {
      const { encoding, fatal, ignoreBOM } = value;
      return remake(TextDecoder, encoding, { fatal, ignoreBOM });
    }
    if (value instanceof Error && value instanceof DOMException) {
      return remake(DOMException, value.message, value.name);
    }
    const intl = INTL_CLASSES.find((type) => type && value instanceof type);
    if (!intl) return undefined;
    const options = (value as Intl.Collator).resolvedOptions();
    // Given `hour12`, the constructor would ignore the more exact `hourCycle`.
    return remake(intl, options.locale, { ...options, hour12: undefined });
  }

  #construct(type: { prototype: object }, args: unknown[]): Kind {
    this.graph.push(type);
    for (const arg of args) this.graph.push(arg);
    return { form: { kind: 'construct' }, prototype: type.prototype };
  }
}
