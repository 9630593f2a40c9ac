import { spawn } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';

/** Starts a pod's command as a process, with `volume` in the place of its one mount. */
export function startPod(pod, secrets, volume, setStatus) {
  const [{ command, env: variables, volumeMounts }] = pod.spec.containers;
  const env = { PATH: dirname(process.execPath) };
  const expand = (text) =>
    text.replace(/\$\$|\$\((\w+)\)/g, (whole, name) => (name ? (env[name] ?? whole) : '$'));
  for (const { name, value, valueFrom } of variables) {
    const { secretKeyRef: from, fieldRef } = valueFrom ?? {};
    if (from) env[name] = secrets.get(from.name).stringData[from.key];
    else if (fieldRef) env[name] = { 'spec.nodeName': 'node-1' }[fieldRef.fieldPath];
    else env[name] = value === volumeMounts[0].mountPath ? volume : expand(value);
  }
  mkdirSync(volume);
  const [program, ...args] = command.map(expand);
  const child = spawn(program, args, { env, cwd: volume, stdio: ['ignore', 'ignore', 'pipe'] });
  let message = '';
  child.stderr.on('data', (text) => (message += text));
  child.on('spawn', () => setStatus(containerIs('Running', { running: {} })));
  child.on('error', (error) => (message = error.message));
  child.on('close', (code, signal) => {
    const exitCode = signal ? 137 : code;
    const terminated = { exitCode, message, reason: exitCode ? 'Error' : 'Completed' };
    setStatus(containerIs(exitCode ? 'Failed' : 'Succeeded', { terminated }));
  });
  return child;
}

export const containerIs = (phase, state) => ({
  phase,
  containerStatuses: [{ name: 'executor', state }],
});
