import { describe, expect, test } from 'vitest';
import { inTurn } from '../../../tools/interop/peers/fault-proxy.js';
import { chunksOf, s3Fixture } from './fixture.js';

const { mock, proxy, open } = await s3Fixture();
const { committer } = await open({ retries: 2 });

const OLD = { 'part-0': 'old 0', 'part-1': 'old 1', 'part-2': 'old 2', _SUCCESS: '{}' };
const NEW = { 'part-0': 'new 0', 'part-1': '', 'part-2': 'new 2', _SUCCESS: '' };

const jobOf = (mode, id = 'job') => ({ id, directory: 's3://bucket/out', mode });
const content = () =>
  Object.fromEntries(
    [...mock.objects].map(([key, { body }]) => [key.replace('out/', ''), String(body)]),
  );
const inView = () =>
  Object.fromEntries(Object.entries(content()).filter(([name]) => !name.startsWith('_publishing')));
const write = (job, name, chunks, signal = new AbortController().signal) =>
  committer.writePart(job, { name, attemptId: 'attempt', signal }, chunks);

/** Starts from this content, and runs a save of NEW up to its commit. */
async function prepare(mode, files = {}) {
  proxy.reset();
  mock.objects.clear();
  for (const [name, text] of Object.entries(files)) mock.store(`out/${name}`, text);
  const job = jobOf(mode);
  await committer.begin(job);
  const parts = ['part-0', 'part-1', 'part-2'].map((name) => write(job, name, chunksOf(NEW[name])));
  const receipts = structuredClone(await Promise.all(parts));
  proxy.reset();
  return { job, commit: () => committer.commit(job, receipts) };
}

test('publishes only the chosen attempts, only at commit, and copies nothing', async () => {
  const { job, commit } = await prepare('error');
  for (let loser = 0; loser < 5; loser++) await write(job, 'part-0', chunksOf('loser'));
  await write({ ...job, directory: 's3://bucket/out/inner' }, 'part-0', chunksOf('neighbour'));
  expect(content()).toEqual({});
  await commit();
  expect(content()).toEqual(NEW);
  expect([...mock.uploads.values()].map(({ key }) => key)).toEqual(['out/inner/part-0']);
  expect(proxy.requests.filter(({ headers }) => headers['x-amz-copy-source'])).toEqual([]);
});

test('a failed or cancelled attempt aborts its upload, and abort ends the others', async () => {
  const job = jobOf('error');
  const controller = new AbortController();
  async function* after(event) {
    yield Buffer.alloc(6 * 2 ** 20);
    event();
  }
  const broken = after(() => expect.fail('broken'));
  await expect(write(job, 'part-0', broken)).rejects.toThrow('broken');
  const cancelled = after(() => controller.abort(new Error('cancelled')));
  await expect(write(job, 'part-0', cancelled, controller.signal)).rejects.toThrow('cancelled');
  expect(mock.uploads.size).toBe(0);

  proxy.decide = inTurn(['lose-reply']);
  await write(job, 'part-1', chunksOf('done'));
  expect(mock.uploads.size).toBe(2);
  await committer.abort(job);
  expect([mock.uploads.size, mock.objects.size]).toEqual([0, 0]);
});

test('refuses a path that is taken, also if that happens during the job', async () => {
  const { commit } = await prepare('error');
  mock.store('out/theirs', 'x');
  const taken = { code: 'ERR_PATH_EXISTS' };
  await expect(commit()).rejects.toMatchObject(taken);
  await expect(committer.begin(jobOf('error'))).rejects.toMatchObject(taken);
  const onFile = { ...jobOf('overwrite'), directory: 's3://bucket/out/theirs' };
  await expect(committer.begin(onFile)).rejects.toMatchObject(taken);
  expect(content()).toEqual({ theirs: 'x' });
});

test('of two saves to one directory, the later fails and leaves the earlier whole', async () => {
  const { commit } = await prepare('overwrite');
  const other = jobOf('overwrite', 'other');
  const receipt = await write(other, 'part-0', chunksOf('other'));
  await commit();
  await expect(committer.commit(other, [receipt])).rejects.toThrow(/another save/);
  expect(content()).toEqual(NEW);
});

describe.each([
  ['a new directory', 'error', {}],
  ['the same names', 'overwrite', OLD],
  ['more names', 'overwrite', { ...OLD, 'part-3': 'old 3', 'inner/x': 'old x' }],
])('saving over %s', (_, mode, old) => {
  /** Commits once for each request of a commit, with `fault` deciding from that request on. */
  async function atEachRequest(fault, check) {
    for (let index = 1; ; index++) {
      const { job, commit } = await prepare(mode, old);
      let count = 0;
      const views = [];
      proxy.decide = () => (views.push(content()), fault(++count - index));
      const error = await commit().then(
        () => undefined,
        (error) => error,
      );
      proxy.decide = () => undefined;
      if (error) await committer.abort(job);
      for (const view of views) expectNoMix(view);
      expect(mock.uploads.size).toBe(0);
      check(error);
      if (count < index) return expect(index).toBeGreaterThan(8);
    }
  }

  function expectNoMix(view) {
    const shown = Object.entries(view).filter(([name]) => !name.startsWith('_publishing'));
    if ('_SUCCESS' in view || !('_publishing-job' in view)) {
      expect([old, NEW]).toContainEqual(Object.fromEntries(shown));
    }
  }

  test('succeeds whichever reply is lost', () =>
    atEachRequest(
      (since) => since === 0 && 'lose-reply',
      (error) => expect([error, content()]).toEqual([undefined, NEW]),
    ));

  test('leaves the old or the new, whichever request is refused', () =>
    atEachRequest(
      (since) => since === 0 && '403',
      (error) => {
        if (!error) expect(inView()).toEqual(NEW);
        else if (!/are complete/.test(error.message)) expect(content()).toEqual(old);
        else expect({ ...content(), _SUCCESS: '' }).toMatchObject(NEW);
      },
    ));

  test('loses nothing, whenever the store stops taking requests', () =>
    atEachRequest(
      (since) => since >= 0 && '403',
      (error) => {
        expectNoMix(content());
        if (!error || /are complete/.test(error.message)) return;
        for (const [name, text] of Object.entries(old)) {
          expect([content()[name], content()[`_publishing-job.${name}`]]).toContain(text);
        }
      },
    ));
});
