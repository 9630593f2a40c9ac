import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { YarnSettings } from '../options.js';
import { RemoteError, type Method } from '../rpc/connection.js';
import { applicationName } from '../rpc/records.js';
import type { AllocateResponse, ApplicationId, Report, Token } from '../rpc/records.js';
import { Service, type ServiceOptions } from '../rpc/service.js';
import type { Demand } from './containers.js';

const CREATE: Method = ['getNewApplication', 'Empty', 'Application'];
const SUBMIT: Method = ['submitApplication', 'SubmitRequest', 'Empty'];
const REPORT: Method = ['getApplicationReport', 'Application', 'ReportResponse'];
const KILL: Method = ['forceKillApplication', 'Application', 'Empty'];
const REGISTER: Method = ['registerApplicationMaster', 'RegisterRequest', 'Empty'];
const ALLOCATE: Method = ['allocate', 'AllocateRequest', 'AllocateResponse'];
const FINISH: Method = ['finishApplicationMaster', 'FinishRequest', 'FinishResponse'];

/** Values of YarnApplicationState and of FinalApplicationStatus. */
const FINAL_STATES: Record<number, string> = { 6: 'finished', 7: 'failed', 8: 'was killed' };
const STATUS = { succeeded: 1, failed: 2 };

/** Before submission, silence is most likely a wrong address, though it may be a failover. */
const FIRST_PATIENCE_MS = 15_000;
/** Afterwards, what Hadoop's own clients allow. Executors go on working meanwhile. */
const PATIENCE_MS = 900_000;
const POLL_MS = 100;

export const threw = (error: unknown, ...exceptions: string[]): error is RemoteError =>
  error instanceof RemoteError && exceptions.includes(error.exception);

/** One application at the ResourceManager. Its master is unmanaged: it is in no container. */
export class Application {
  private readonly client: Service;
  private readonly scheduler: Service;
  private id: ApplicationId | undefined;
  private token: Token | undefined;
  private responseId = 0;
  private registered = false;

  constructor(
    private readonly settings: YarnSettings,
    unreachable: ServiceOptions['unreachable'],
  ) {
    const { resourceManagers: managers, user } = settings;
    const first = managers.length > 1 ? FIRST_PATIENCE_MS : 0;
    const shared = { unreachable, patience: () => (this.registered ? PATIENCE_MS : first) };
    this.client = new Service({
      ...shared,
      protocol: 'ApplicationClient',
      addresses: managers.map(({ client }) => client),
      identity: () => user,
    });
    this.scheduler = new Service({
      ...shared,
      protocol: 'ApplicationMaster',
      addresses: managers.map(({ scheduler }) => scheduler),
      identity: () => this.token!,
    });
  }

  /** Such as `application_1700000000000_0001`, once YARN has given one. */
  get name(): string | undefined {
    return this.id && applicationName(this.id);
  }

  async submit(name: string): Promise<void> {
    const { application } = await this.client.call<{ application: ApplicationId }>(CREATE, {});
    this.id = application;
    const { queue } = this.settings;
    const kind = { type: 'FIRESTEEL', unmanaged: true, master: {}, maxAttempts: 1 };
    await this.client.call(SUBMIT, { submission: { application, name, queue, ...kind } });
  }

  /** Registers as the master. It is false while YARN is not ready for that. */
  async tryToRegister(): Promise<boolean> {
    const report = await this.report();
    if (report.state in FINAL_STATES) throw new Error('it ended before its master registered');
    this.token = report.token;
    if (this.token) await this.register();
    return this.registered;
  }

  /** The heartbeat. It gives nothing if a new ResourceManager has taken over, and knows no demand. */
  async allocate(demand: Demand): Promise<AllocateResponse | undefined> {
    try {
      const request = { ...demand, responseId: this.responseId };
      const response = await this.scheduler.call<AllocateResponse>(ALLOCATE, request);
      this.responseId = response.responseId;
      this.token = response.token ?? this.token;
      return response;
    } catch (error) {
      if (!threw(error, 'ApplicationMasterNotRegisteredException')) throw error;
      await this.register();
      return undefined;
    }
  }

  /** Ends the application, and with it every container. An empty `failure` means success. */
  async finish(failure: string): Promise<void> {
    if (!this.id) return;
    if (!this.registered) return this.client.call(KILL, { application: this.id });
    const request = { diagnostics: failure, status: failure ? STATUS.failed : STATUS.succeeded };
    for (; ; await sleep(POLL_MS)) {
      try {
        const done = await this.scheduler.call<{ unregistered?: boolean }>(FINISH, request);
        if (done.unregistered) return;
      } catch (error) {
        if (!threw(error, 'ApplicationMasterNotRegisteredException')) throw error;
        await this.register();
      }
    }
  }

  async report(): Promise<Report> {
    return (await this.client.call<{ report: Report }>(REPORT, { application: this.id })).report;
  }

  /** How the application ended, if it has, or does within `patience` milliseconds. */
  async fate(patience: number): Promise<string | undefined> {
    for (let waited = 0; this.id && waited <= patience; waited += POLL_MS) {
      const { state, diagnostics } = await this.report();
      if (state in FINAL_STATES) {
        const verb = this.registered || state === 8 ? FINAL_STATES[state] : 'was refused';
        return `The YARN application ${this.name} ${verb}: ${diagnostics?.trim() || 'no reason is given.'}`;
      }
      await sleep(POLL_MS);
    }
    return undefined;
  }

  private async register(): Promise<void> {
    try {
      await this.scheduler.call(REGISTER, { host: hostname(), port: -1 });
    } catch (error) {
      // The call arrived twice.
      const repeated = threw(error, 'InvalidApplicationMasterRequestException');
      if (!repeated || !error.message.includes('already registered')) throw error;
    }
    this.registered = true;
    this.responseId = 0;
  }
}
