import { tmpdir } from 'node:os';
import { describe, test } from 'node:test';
import { localFiles } from '@firesteel/connector-local';
import { formatChecks } from '@firesteel/testkit';
import { fastaInput, fastaOutput } from 'firesteel-format-fasta';

for (const compression of ['none', 'gzip']) {
  const checks = formatChecks({
    storage: localFiles(),
    root: tmpdir(),
    input: fastaInput,
    output: (path, options) => fastaOutput(path, { ...options, compression }),
    records: Array.from({ length: 200 }, (_, i) => ({ name: `s${i}`, sequence: 'GATC'.repeat(i) })),
    detects: compression === 'gzip' ? 'changes' : 'nothing',
  });
  describe(compression, () => checks.forEach(({ name, run }) => test(name, run)));
}
