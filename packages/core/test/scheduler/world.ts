import { Scheduler } from '../../src/scheduler/scheduler.js';
import { Random } from '../../src/statistics/random.js';
import { StorageLevel } from '../../src/storage/storage-level.js';
import { ModelExecutor } from './model-executor.js';

/** The real scheduler among model executors, on a seeded virtual clock and network. */
export class World {
  now = 0;
  taskMs = 200;
  /** The probability of each fault, by name. */
  odds = {};
  executors = new Map();
  stores = new Map();
  rdds = [];
  jobs = [];
  events = [];
  agenda = [];
  linkFreeAt = new Map();

  constructor(seed, settings = {}) {
    this.random = new Random(seed, 0);
    this.scheduler = new Scheduler({ maxTaskFailures: 4, speculation: false, ...settings });
  }

  between = (low, high) => low + this.random.below(high - low + 1);
  pick = (items) => items[this.between(0, items.length - 1)];
  chance = (fault) => this.random.next() < (this.odds[fault] ?? 0);

  after(delay, act) {
    const at = this.now + delay;
    this.agenda.splice(this.agenda.findLastIndex((entry) => entry.at <= at) + 1, 0, { at, act });
  }

  /** Runs until nothing is left to happen. A scheduler that is still busy after an hour hangs. */
  run() {
    const deadline = this.now + 3_600_000;
    for (let tickAt = this.now; this.agenda.length > 0 || this.scheduler.busy;) {
      if (this.now > deadline) throw new Error('The scheduler hangs');
      if (this.agenda.length > 0 && (this.agenda[0].at < tickAt || !this.scheduler.busy)) {
        const { at, act } = this.agenda.shift();
        this.now = Math.max(this.now, at);
        act();
      } else {
        this.now = Math.max(this.now, tickAt);
        tickAt = this.now + 250;
        this.tell({ type: 'tick' });
      }
    }
  }

  tell(input) {
    for (const command of this.scheduler.handle(input, this.now)) {
      const executor = this.executors.get(command.executorId);
      const job = this.jobs[command.jobId];
      if (command.type === 'send')
        this.carry(executor, 'down', () => executor.receive(command.message));
      if (command.type === 'remove-executor') this.kill(executor, false);
      if (command.type === 'event') this.events.push(command.event);
      if (command.type === 'result') job.results[command.index] = command.result.frames;
      if (command.type === 'job-ended') job.ends.push(command.failure?.kind ?? 'succeeded');
      if (command.type === 'job-drained') job.drained++;
    }
  }

  toDriver(executor, message) {
    const deliver = () => this.tell({ type: 'message', executorId: executor.info.id, message });
    this.carry(executor, 'up', () => {
      deliver();
      if (this.chance('duplicate')) this.after(this.between(0, 5000), deliver);
    });
  }

  /** A link keeps order, as TCP does. Dropping a message breaks it, which the driver learns later. */
  carry(executor, direction, deliver) {
    if (executor.alive && this.chance('drop')) this.kill(executor, true);
    if (!executor.alive) return;
    const link = `${executor.info.id} ${direction}`;
    const delay = this.chance('delay') ? this.between(100, 6000) : this.between(0, 3);
    const at = Math.max(this.linkFreeAt.get(link) ?? 0, this.now + delay);
    this.linkFreeAt.set(link, at);
    // What an executor sent may still arrive after the news of its death.
    this.after(at - this.now, () => (direction === 'up' || executor.alive) && deliver());
  }

  addExecutor(store = `store ${this.stores.size}`, host = `host ${this.executors.size % 3}`) {
    const info = { id: String(this.executors.size), host, store };
    if (!this.stores.has(store)) this.stores.set(store, new Map());
    this.executors.set(info.id, new ModelExecutor(info, this));
    this.tell({ type: 'executor-added', info });
    return this.executors.get(info.id);
  }

  live = () => [...this.executors.values()].filter(({ alive }) => alive);

  kill(executor, storeLost) {
    if (!executor?.alive) return;
    executor.alive = false;
    const { id, store } = executor.info;
    if (storeLost) this.stores.get(store).clear();
    const loss = { reason: 'it was killed', storeLost };
    this.after(this.between(0, 2000), () =>
      this.tell({ type: 'executor-lost', executorId: id, loss }),
    );
    this.after(this.between(0, 4000), () => this.addExecutor(storeLost ? undefined : store));
  }

  addRdd(partitionCount, dependencies, expected, extra = {}) {
    const definition = {
      kernel: 'pass',
      args: [],
      broadcastIds: [],
      partitionCount,
      dependencies,
      ...extra,
    };
    const rdd = { id: this.rdds.length, name: 'rdd', callSite: 'here', definition, expected };
    this.rdds.push(rdd);
    return rdd;
  }

  source(partitions, hostsOf = () => []) {
    const first = this.rdds.length * 1000;
    const payloads = Array.from({ length: partitions }, (_, p) =>
      [0, 1, 2].map((i) => first + 3 * p + i),
    );
    return this.addRdd(partitions, [], payloads.flat(), {
      payloads,
      preferredHosts: payloads.map((_, p) => hostsOf(p)),
    });
  }

  map(parent) {
    const dependency = { kind: 'narrow', parent, mapping: { kind: 'same' } };
    return this.addRdd(parent.definition.partitionCount, [dependency], parent.expected);
  }

  union(parents) {
    let total = 0;
    const dependencies = parents.map((parent) => {
      const count = parent.definition.partitionCount;
      return {
        kind: 'narrow',
        parent,
        mapping: { kind: 'offset', start: (total += count) - count, count },
      };
    });
    return this.addRdd(
      total,
      dependencies,
      parents.flatMap(({ expected }) => expected),
    );
  }

  shuffle(parents, count, random = false) {
    const dependencies = parents.map((parent, side) => {
      const write = { shuffleId: this.rdds.length * 2 + side, partitioning: { count, random } };
      return {
        kind: 'shuffle',
        parent,
        write,
        broadcastIds: [],
        name: 'shuffle',
        callSite: 'here',
      };
    });
    return this.addRdd(
      count,
      dependencies,
      parents.flatMap(({ expected }) => expected),
    );
  }

  persist(rdd, level = 'MEMORY_ONLY') {
    return Object.assign(rdd, { level: StorageLevel[level] });
  }

  submit(rdd) {
    const partitions = Array.from({ length: rdd.definition.partitionCount }, (_, p) => p);
    const job = { jobId: this.jobs.length, rdd, results: [], ends: [], drained: 0 };
    this.jobs.push(job);
    this.tell({
      type: 'submit',
      job: { jobId: job.jobId, rdd, partitions, name: 'job', callSite: 'here' },
    });
    return job;
  }

  /** Runs a job to its end, and gives the tasks that it launched. */
  tasksOf(rdd) {
    const from = this.events.length;
    this.submit(rdd);
    this.run();
    return this.events.slice(from).filter(({ type }) => type === 'task-started');
  }
}
