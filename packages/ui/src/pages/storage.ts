import type { Size } from '../model/storage.js';
import type { Overview } from '../views/application.js';
import type { Page } from '../views/paging.js';
import type { Query } from '../views/query.js';
import type { RddDetail, RddSummary } from '../views/storage.js';
import type { Content } from './frame.js';
import { html, type Fragment, type Html } from './html.js';
import { bytes, bytesOrBlank, count } from './units.js';
import { figures, meter, pager, section, site, table, type Field } from './widgets.js';

const SIZES: Field<Size>[] = [
  ['In memory', (size) => bytesOrBlank(size.memoryBytes), 'number'],
  ['On disk', (size) => bytesOrBlank(size.diskBytes), 'number'],
];

export function storagePage(app: Overview, rdds: Page<RddSummary>, query: Query): Content {
  const link = (rdd: RddSummary, label: Fragment): Html =>
    html`<a href="rdd?id=${rdd.rddId}">${label}</a>`;
  const body = html`${figures(
    ['In memory', bytes(app.memoryBytes)],
    ['On disk', bytes(app.diskBytes)],
    ['Blocks', count(app.blockCount)],
    ['Memory of all executors', bytes(app.executorMemory * app.executorCount)],
  )}
  ${section('Persisted RDDs')}
  ${table<RddSummary>(
    rdds.items,
    [
      ['RDD', (rdd) => link(rdd, rdd.rddId), 'number'],
      ['Name', (rdd) => html`${link(rdd, rdd.name)} ${site(rdd.callSite)}`, 'text'],
      ['Level', (rdd) => rdd.level],
      ['Partitions cached', coverage],
      ...SIZES,
    ],
    'Nothing is persisted. An RDD appears here once a job computes it after cache() or persist().',
  )}
  ${pager(rdds, query)}`;
  return { tab: 'Storage', title: 'Storage', body };
}

export function rddPage(rdd: RddDetail, query: Query): Content {
  const body = html`<h1><span>RDD ${rdd.rddId}: ${rdd.name}</span></h1>
    <p class="subtitle"><code>${rdd.callSite}</code></p>
    ${figures(
      ['Level', rdd.level],
      ['Partitions cached', coverage(rdd)],
      ['In memory', bytes(rdd.memoryBytes)],
      ['On disk', bytes(rdd.diskBytes)],
    )}
    ${section('Blocks')}
    ${table(
      rdd.blocks.items,
      [
        ['Partition', (it) => it.partition, 'number'],
        ['Executor', (it) => it.executorId],
        ...SIZES,
      ],
      'No executor holds a block.',
    )}
    ${pager(rdd.blocks, query)}`;
  return { tab: 'Storage', title: `RDD ${rdd.rddId}`, body };
}

const coverage = ({ cachedPartitions, partitionCount }: RddSummary): Html =>
  html`${meter('cached', cachedPartitions / Math.max(partitionCount, 1))} ${count(cachedPartitions)}
  / ${count(partitionCount)}`;
