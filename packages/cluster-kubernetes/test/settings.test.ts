import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { chooseContext } from '../dist/controller/credentials.js';
import { Manifests } from '../src/controller/manifests.js';
import { podEnd } from '../src/controller/pod-status.js';
import { splitOptions } from '../src/options.js';
import { writeKubeconfig } from './stand-in/api-server.js';
import { containerIs } from './stand-in/kubelet.js';
import { invalidFields } from './stand-in/validation.js';

const settingsOf = (options) => splitOptions({ image: 'node', ...options }, {}).settings;
const launch = {
  id: '123456789',
  command: ['node'],
  env: {},
  secretEnv: {},
  cores: 2,
  memory: 2 ** 30,
};
const owner = { apiVersion: 'v1', kind: 'Pod', name: 'driver', uid: '1' };
const podFor = (appName, options) =>
  new Manifests(appName, settingsOf(options)).pod(launch, 'secret', owner);

test('any application name gives a valid pod', () => {
  const name = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.string({ minLength: 30, maxLength: 300 }),
  );
  fc.assert(fc.property(name, (appName) => invalidFields('pods', podFor(appName)).length === 0));
});

test.each([
  [{}, '2000m', '3000m', '1024Mi'],
  [{ cpuRequest: 0.5, memoryOverhead: '1g' }, '500m', '3000m', '2048Mi'],
  [{ cpuLimit: 1 }, '1000m', '1000m', '1024Mi'],
])('requests and limits follow %j', (options, request, limit, memory) => {
  expect(podFor('a', options).spec.containers[0].resources).toEqual({
    requests: { cpu: request, memory },
    limits: { cpu: limit, memory },
  });
});

test.each([
  [{ image: undefined }, /image must be an image that has Node/],
  [{ namespce: 'a' }, /namespace/],
  [{ namespace: '../secrets' }, /namespace must be a name/],
  [{ runAsUser: 0 }, /runAsUser must be above 0/],
  [{ labels: { a: 1 } }, /labels must be an object of strings/],
  [{ master: 'k8s://ftp://host' }, /must be k8s:\/\/https:\/\/host:port/],
  [{ master: 'k8s://https://me:password@host' }, /^(?!.*password).*must be k8s/],
])('%j is refused', (options, message) => expect(() => settingsOf(options)).toThrow(message));

test('credentials are chosen by the server, and go to no other', () => {
  const [one, two] = ['https://127.0.0.1:1', 'https://127.0.0.1:2/'];
  const kubeconfig = writeKubeconfig({ a: one, b: two });
  const chosen = (options) => chooseContext(settingsOf({ kubeconfig, ...options })).currentContext;
  expect(chosen({})).toBe('a');
  expect(chosen({ context: 'b' })).toBe('b');
  expect(chosen({ master: 'k8s://127.0.0.1:2' })).toBe('b');
  expect(() => chosen({ master: 'k8s://127.0.0.1:3' })).toThrow(/no context for https.*:3\. Its/);
  expect(() => chosen({ master: `k8s://${one}`, context: 'b' })).toThrow(/no context named b for/);
  const ambiguous = {
    kubeconfig: writeKubeconfig({ a: one, b: two, c: two }),
    master: `k8s://${two}`,
  };
  expect(() => chosen(ambiguous)).toThrow(/more than one context/);
  writeFileSync(kubeconfig, 'token: hidden\n  broken: [');
  expect(() => chosen({})).toThrow(/^(?![^]*hidden).*cannot be read/);
});

const preempted = { type: 'DisruptionTarget', status: 'True', reason: 'PreemptionByScheduler' };

test.each([
  [{ phase: 'Failed', reason: 'Evicted', message: 'Low' }, 'was evicted (Evicted: Low)', true],
  [{ phase: 'Failed', conditions: [preempted] }, 'was stopped (PreemptionByScheduler)', true],
  [{ phase: 'Failed', reason: 'OutOfcpu' }, 'ended (OutOfcpu)', false],
  [
    containerIs('Failed', { terminated: { exitCode: 1, message: 'x' } }),
    'exited with code 1 (x)',
    false,
  ],
])('the status %j is an end', (status, what, blameless) => {
  const end = podEnd({ metadata: { name: 'p' }, status }, false);
  expect(end).toEqual({ reason: `its pod p ${what}`, blameless });
});

test.each(['ContainerCreating', 'ErrImagePull'])('a pod in %s may yet start', (reason) => {
  const status = containerIs('Pending', { waiting: { reason } });
  expect(podEnd({ metadata: { name: 'p' }, status }, false)).toBeUndefined();
});
