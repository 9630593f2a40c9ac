import { fit, Misfit, preview } from '@firesteel/core/internal/formats';
import {
  checkOptions,
  FiresteelError,
  type ParquetCondition,
  type ParquetFilter,
} from '@firesteel/core/plugin';
import { compareText } from '../text-order.js';
import type { LeafType } from './leaf-type.js';

/** What statistics tell of a column chunk. Values are as a default read gives them. */
export interface Summary {
  readonly bounds?: readonly [min: unknown, max: unknown];
  readonly hasNulls: boolean;
  readonly hasValues: boolean;
}

export interface Test {
  passes(value: unknown): boolean;
  /** False only if no value so summed up can pass. */
  mayPass(summary: Summary): boolean;
}

/** How one type's values compare. `compare` gives NaN where there is no order. */
interface Order<Key = never> {
  key(value: unknown): Key;
  compare(a: Key, b: Key): number;
}

const OPERATORS = ['eq', 'ne', 'lt', 'lte', 'gt', 'gte', 'in'];
/** An operand may have this many more decimals than its column. */
const EXTRA_SCALE = 30;

/** The filter's conditions by column, with their form checked. */
export function conditionsOf(filter: ParquetFilter | undefined): [string, ParquetCondition][] {
  if (filter === undefined) return [];
  if (!fit.isRecord(filter)) {
    throw badFilter(
      `It must be an object such as { year: { gte: 2020 } }, not ${preview(filter)}.`,
    );
  }
  return Object.entries(filter).map(([column, given]) => {
    const condition = (fit.isRecord(given) ? given : { eq: given }) as ParquetCondition;
    checkOptions(`The filter on ${preview(column)}`, condition, OPERATORS);
    for (const [operator, operand] of Object.entries(condition)) {
      const wrong =
        operator === 'in'
          ? !Array.isArray(operand) || operand.includes(undefined)
          : operand === undefined || (operand === null && operator !== 'eq' && operator !== 'ne');
      if (wrong)
        throw badFilter(`On ${preview(column)}, ${operator} cannot be ${preview(operand)}.`);
    }
    return [column, condition];
  });
}

export function compileTest(column: string, condition: ParquetCondition, type: LeafType): Test {
  const order = orderOf(column, type) as Order<unknown>;
  let tests: Test[];
  try {
    tests = Object.entries(condition).map(([operator, operand]) => {
      if (operator === 'in') return oneOf(operand, order);
      if (operator === 'eq') return oneOf([operand], order);
      if (operator !== 'ne') return range(operator, order.key(operand), order);
      const equal = oneOf([operand], order);
      return {
        passes: (value) => value !== null && !equal.passes(value),
        mayPass: (summary) => summary.hasValues,
      };
    });
  } catch (error) {
    if (!(error instanceof Misfit)) throw error;
    throw badFilter(`It does not fit the type of the column ${preview(column)}. ${error.message}`);
  }
  if (tests.length === 1) return tests[0];
  return {
    passes: (value) => tests.every((test) => test.passes(value)),
    mayPass: (summary) => tests.every((test) => test.mayPass(summary)),
  };
}

function oneOf(operands: unknown[], { key, compare }: Order<unknown>): Test {
  const takesNull = operands.includes(null);
  const keys = operands.filter((operand) => operand !== null).map(key);
  const takesNaN = keys.some(Number.isNaN);
  const sorted = keys.filter((operand) => !Number.isNaN(operand)).sort(compare);
  /** Whether an operand lies from `min` to `max`. */
  const reaches = (min: unknown, max: unknown): boolean => {
    let low = 0;
    for (let high = sorted.length; low < high;) {
      const middle = (low + high) >>> 1;
      if (compare(sorted[middle], min) < 0) low = middle + 1;
      else high = middle;
    }
    return low < sorted.length && compare(sorted[low], max) <= 0;
  };
  return {
    passes(value) {
      if (value === null) return takesNull;
      const own = key(value);
      return Number.isNaN(own) ? takesNaN : reaches(own, own);
    },
    mayPass({ bounds, hasNulls, hasValues }) {
      if (takesNull && hasNulls) return true;
      if (!hasValues || keys.length === 0) return false;
      // Bounds leave NaN out.
      return takesNaN || !bounds || reaches(key(bounds[0]), key(bounds[1]));
    },
  };
}

function range(operator: string, operand: unknown, { key, compare }: Order<unknown>): Test {
  const sign = operator.startsWith('lt') ? -1 : 1;
  const inclusive = operator.endsWith('e');
  const passes = (value: unknown): boolean => {
    if (value === null) return false;
    const beyond = compare(key(value), operand) * sign;
    return beyond > 0 || (inclusive && beyond === 0);
  };
  return {
    passes,
    mayPass: ({ bounds, hasValues }) => hasValues && (!bounds || passes(bounds[sign < 0 ? 0 : 1])),
  };
}

function orderOf(column: string, { physical, meaning }: LeafType): Order<unknown> {
  const numeric = (key: (value: unknown) => number | bigint): Order<number | bigint> => ({
    key,
    compare: (a, b) => (a < b ? -1 : a > b ? 1 : a <= b ? 0 : NaN),
  });
  const text = (value: unknown): string => (typeof value === 'string' ? value : fit.string(value));
  switch (meaning.is) {
    case 'duration':
      throw badFilter(`The values of the column ${preview(column)} have no order.`);
    case 'text':
      return { key: text, compare: compareText };
    case 'uuid':
      return { key: fit.uuid, compare: Buffer.compare };
    case 'date':
    case 'timestamp':
      return numeric(fit.instant);
    case 'time':
      return numeric((value) => fit.time(value, 'nanos'));
    case 'decimal':
      return numeric((value) => fit.decimal(value, Infinity, meaning.scale + EXTRA_SCALE));
  }
  if (physical === 'BOOLEAN') return numeric((value) => Number(fit.boolean(value)));
  if (physical.endsWith('BYTE_ARRAY') && meaning.is !== 'float16') {
    return { key: (value) => fit.bytes(value), compare: Buffer.compare };
  }
  return numeric((value) => (typeof value === 'bigint' ? value : fit.double(value)));
}

export function badFilter(reason: string): FiresteelError {
  return new FiresteelError('ERR_BAD_ARGUMENT', `The option filter is wrong. ${reason}`);
}
