import type { Batches } from '../../batches.js';
import { cogroupPairs, groupPairs } from '../../shuffle/group.js';
import { joinPairs, type JoinKind } from '../../shuffle/join.js';
import { subtractPairs } from '../../shuffle/subtract.js';
import type { KernelContext } from '../kernel.js';

export function group({ task, inputs }: KernelContext): Batches<unknown> {
  return groupPairs(inputs[0].pairs(), task);
}

export function cogroup({ task, inputs }: KernelContext): Batches<unknown> {
  const sides = inputs.map((input) => input.pairs());
  return cogroupPairs(sides, task);
}

export function join({ task, inputs }: KernelContext, kind: JoinKind): Batches<unknown> {
  return joinPairs(inputs[0].pairs(), inputs[1].pairs(), kind, task);
}

export function subtract({ task, inputs }: KernelContext): Batches<unknown> {
  return subtractPairs(inputs[0].pairs(), inputs[1].pairs(), task);
}
