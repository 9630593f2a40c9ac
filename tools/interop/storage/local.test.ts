import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { localFiles } from '@firesteel/connector-local';
import { afterAll } from 'vitest';
import { testEveryFormat } from './format-table.js';
import { storeOf } from './stores.js';

const root = mkdtempSync(join(tmpdir(), 'firesteel-table-'));
afterAll(() => rmSync(root, { recursive: true }));

testEveryFormat(await storeOf(localFiles(), root));
