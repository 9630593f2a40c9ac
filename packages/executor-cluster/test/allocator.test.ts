import { expect, test } from 'vitest';
import { Allocator, ApplicationEntry, WorkerEntry } from '../src/standalone/allocator.js';

function books() {
  const allocator = new Allocator();
  const mailbox = (make) => {
    const mail = [];
    const entry = make((message) => mail.push(message));
    return Object.assign(entry, { got: (type) => mail.filter((it) => it.type === type) });
  };
  let next = 0;
  return {
    allocator,
    worker(cores, memory = 100) {
      const worker = mailbox((post) => new WorkerEntry('host', { cores, memory }, post));
      allocator.addWorker(worker);
      return worker;
    },
    application(executors) {
      const application = mailbox((post) => new ApplicationEntry(`app${next++}`, executors, post));
      allocator.addApplication(application);
      const launch = (cores = 1, memory = 1) =>
        allocator.launch(application, { id: String(next++), cores, memory });
      return Object.assign(application, { launch });
    },
  };
}

test('processes are spread, and wait for cores and for memory', () => {
  const { allocator, worker, application } = books();
  const workers = [worker(2), worker(2)];
  const app = application(9);
  const counts = () => workers.map(({ running }) => running.size);
  app.launch(1, 60);
  app.launch(1, 60);
  app.launch(1, 60);
  expect([counts(), app.waiting.size]).toEqual([[1, 1], 1]);
  allocator.ended(workers[1], [...workers[1].running.values()][0], { reason: 'it crashed' });
  expect([counts(), app.waiting.size, app.got('ended').length]).toEqual([[1, 1], 0, 1]);
  app.launch(2, 1);
  expect(app.waiting.size).toBe(1);
});

test('applications share what those with a fixed number leave', () => {
  const { allocator, worker, application } = books();
  worker(4);
  worker(3);
  const [a, b, fixed] = [application(), application(), application(2)];
  a.launch();
  expect(a.share).toBe(7);
  b.launch();
  expect([a.share, b.share]).toEqual([4, 3]);
  fixed.launch();
  expect([a.share, b.share, fixed.share]).toEqual([3, 2, undefined]);
  allocator.removeApplication(a);
  worker(5);
  expect(b.got('share').at(-1).executors).toBe(10);
});

test("a worker on which an application's processes keep failing is its last choice", () => {
  const { allocator, worker, application } = books();
  const [broken, sound] = [worker(8), worker(1)];
  const app = application(1);
  for (let round = 0; round < 3; round++) {
    app.launch();
    for (const key of broken.running.values()) allocator.ended(broken, key, { reason: 'no disk' });
  }
  expect([broken.got('launch').length, sound.got('launch').length]).toEqual([2, 1]);
});

test('an application is told when its processes fit no worker', () => {
  const { worker, application } = books();
  worker(2);
  const app = application();
  app.launch(4);
  app.launch(4);
  expect(app.got('warning')).toMatchObject([{ message: expect.stringMatching(/4 cores/) }]);
});
