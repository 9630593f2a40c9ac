import { refuseNonPair } from '../pairs.js';
import { Specializations } from '../specialized.js';
import { Pace } from './pace.js';
import { iteratorOf, refusePromise } from './record-checks.js';
import { ReuseGuard } from './reuse-guard.js';

/** The operators that work one record at a time, with their arguments. */
export interface Steps {
  map: [f: (record: never) => unknown];
  mapToPair: Steps['map'];
  filter: [f: (record: never) => unknown];
  flatMap: [f: (record: never) => unknown];
  mapValues: [f: (value: never) => unknown];
  flatMapValues: [f: (value: never) => unknown];
  keyBy: [f: (record: never) => unknown];
  /** The first steps of these operators, under their names for the sake of errors. */
  groupBy: Steps['keyBy'];
  sortBy: Steps['keyBy'];
  keys: [];
  values: [];
  /** Makes `[record, value]`. */
  pairWith: [value: unknown];
}

export type StepName = keyof Steps;

/** The names in a step's code: its argument, the record in, the record out, and a free prefix. */
type Names = { f: string; x: string; y: string; t: string };

/** Hands out what has gathered once enough turns are done. Every loop starts with it. */
const BREAK = `if (--left < 0) {
  pace.adjust(out); yield out; out = []; pace.begin(); left = pace.size - 1;
  if (guarding) guard.resume();
}`;

const pair = (x: string): string =>
  `if (!Array.isArray(${x}) || ${x}.length !== 2) refuseNonPair(${x});`;

const call = (operator: string, result: string, expression: string): string =>
  `const ${result} = ${expression};
   if (${result} instanceof Promise) refusePromise('${operator}', ${result});`;

/** One loop serves arrays and other iterables, so that the code inside is not written twice. */
const each = (operator: string, { t }: Names, items: string, item: string, rest: string): string =>
  `const ${t}items = ${items}, ${t}step = step;
   let ${t}iterator = Array.isArray(${t}items) ? null : iteratorOf('${operator}', ${t}items);
   try {
     for (let ${t}i = 0; ; ${t}i++) {
       ${BREAK}
       let ${item};
       if (${t}iterator === null) {
         if (${t}i >= ${t}items.length) break;
         ${item} = ${t}items[${t}i];
       } else {
         step = ${t}step;
         const next = ${t}iterator.next();
         if (next.done) { ${t}iterator = null; break; }
         ${item} = next.value;
       }
       ${rest}
     }
   } finally { if (${t}iterator !== null) ${t}iterator.return?.(); }`;

type StepCode = (names: Names, rest: string) => string;

const mapping =
  (operator: string): StepCode =>
  ({ f, x, y }, rest) =>
    `${call(operator, y, `${f}(${x})`)} ${rest}`;

const keying =
  (operator: string): StepCode =>
  ({ f, x, y, t }, rest) =>
    `${call(operator, t, `${f}(${x})`)} const ${y} = [${t}, ${x}]; ${rest}`;

const CODE: Record<StepName, StepCode> = {
  map: mapping('map'),
  mapToPair: mapping('mapToPair'),
  filter: ({ f, x, y, t }, rest) =>
    `const ${t} = ${f}(${x}); if (!${t}) continue;
     if (${t} !== true && typeof ${t}.then === 'function') refusePromise('filter', ${t});
     const ${y} = ${x}; ${rest}`,
  flatMap: (names, rest) => each('flatMap', names, `${names.f}(${names.x})`, names.y, rest),
  mapValues: ({ f, x, y, t }, rest) =>
    `${pair(x)} ${call('mapValues', t, `${f}(${x}[1])`)} const ${y} = [${x}[0], ${t}]; ${rest}`,
  flatMapValues: (names, rest) => {
    const { f, x, y, t } = names;
    const body = `const ${y} = [${x}[0], ${t}]; ${rest}`;
    return `${pair(x)} ${each('flatMapValues', names, `${f}(${x}[1])`, t, body)}`;
  },
  keyBy: keying('keyBy'),
  groupBy: keying('groupBy'),
  sortBy: keying('sortBy'),
  keys: ({ x, y }, rest) => `${pair(x)} const ${y} = ${x}[0]; ${rest}`,
  values: ({ x, y }, rest) => `${pair(x)} const ${y} = ${x}[1]; ${rest}`,
  pairWith: ({ f, x, y }, rest) => `const ${y} = [${x}, ${f}]; ${rest}`,
};

export function isStep(name: string | undefined): name is StepName {
  return name !== undefined && Object.hasOwn(CODE, name);
}

/** Longer chains become several loops: V8 stops inlining, and then optimizing, in large functions. */
export const MAX_FUSED_STEPS = 24;

export type PairSink = (key: unknown, value: unknown) => void;

/**
 * Runs one batch through the steps. `blame` hears which step threw; the sink counts as one past the
 * last. With a sink the batches that come out are empty, and only mark where the task may pause.
 * The records before an error come out first, since a reader such as `take` may need no more.
 */
export type FusedLoop = (
  args: readonly unknown[],
  sink: PairSink | undefined,
  blame: (error: unknown, step: number) => void,
) => (batch: readonly unknown[]) => Generator<unknown[]>;

const outside = { Pace, ReuseGuard, iteratorOf, refuseNonPair, refusePromise };
const loops = new Specializations<FusedLoop>(outside);

/**
 * Generates one loop for a chain of steps. Shared loops would call every user function from the
 * same place, which V8 cannot inline; here each call site sees one function, and a pair that goes
 * straight into the sink is never allocated. The code holds no text from users.
 */
export function compileLoop(steps: readonly StepName[], intoSink: boolean): FusedLoop {
  const last = `x${steps.length}`;
  const end = intoSink
    ? `step = ${steps.length}; ${pair(last)}
       if (guarding) guarding = guard.check([${last}[0], ${last}[1]]);
       sink(${last}[0], ${last}[1]);`
    : `if (guarding) guarding = guard.check(${last}); out.push(${last});`;
  const body = steps.reduceRight(
    (rest, name, i) =>
      `step = ${i}; ${CODE[name]({ f: `f${i}`, x: `x${i}`, y: `x${i + 1}`, t: `t${i}` }, rest)}`,
    end,
  );
  const source = `(args, sink, blame) => {
      const pace = new Pace(), guard = new ReuseGuard();
      let carried = pace.size, stillGuarding = ${steps.length > 0};
      ${steps.map((_, i) => `const f${i} = args[${i}];`).join(' ')}
      return function* fusedLoop(batch) {
        let out = [], left = carried, step = 0, guarding = stillGuarding;
        pace.begin();
        if (guarding) guard.resume();
        try {
          for (let i = 0; i < batch.length; i++) {
            ${BREAK}
            const x0 = batch[i];
            ${body}
          }
        } catch (error) {
          if (out.length > 0 && !guard.tripped) yield out;
          blame(error, step);
          throw error;
        }
        carried = left;
        stillGuarding = guarding;
        if (out.length > 0) yield out;
      };
    }`;
  let loop: FusedLoop | undefined;
  return (args, sink, blame) => (loop ??= loops.get(source, [...args, sink]))(args, sink, blame);
}
