import { backendChecks } from '@firesteel/testkit';
import { describe, test } from 'vitest';
import { backends } from '../support/backends.js';

describe.each(backends)('$name', ({ make, isolated }) => {
  for (const { name, run } of backendChecks({ backend: make, isolated })) test(name, run);
});
