import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { SparkContext } from '@firesteel/core';
import { cluster } from '@firesteel/executor-cluster';
import { DelegatingManager } from '@firesteel/executor-cluster/internal/delegate';
import { expect, onTestFinished, test } from 'vitest';
import { failureOf, temporaryDirectory } from '../../../test/support/backends.js';

test("a delegate's crash fails the jobs with its error", async () => {
  const entry = join(temporaryDirectory(), 'delegate.mjs');
  writeFileSync(entry, "throw new TypeError('broken');");
  const manager = new DelegatingManager('mine', pathToFileURL(entry), {});
  const sc = new SparkContext({ backend: cluster(manager) });
  onTestFinished(() => sc.stop());
  const { message } = await failureOf(sc.range(10).count());
  expect(message).toContain('executors on mine ended with code 1. TypeError: broken');
});
