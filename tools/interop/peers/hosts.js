// Several hosts on one Linux machine, as root. Each has a network namespace, and a directory that
// the others cannot see. The bridge has a namespace too, so the machine's own network is untouched
// and no packet can leave.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { requireTool } from './cache.js';

/** Covers each directory before `--` with an empty one, and runs what follows. */
const HIDE =
  'while [ "$1" != -- ]; do mount -t tmpfs none "$1" || exit; shift; done; shift; exec "$@"';

const ip = (...args) => execFileSync('ip', args, { stdio: ['ignore', 'ignore', 'pipe'] });

export async function makeHosts(names) {
  await requireTool('the ip command', ['ip', '-V'], 'iproute2');
  const base = mkdtempSync(join(tmpdir(), 'firesteel-hosts-'));
  const [namespaces, children] = [[], []];
  const addNamespace = (name) => {
    const namespace = `firesteel-${process.pid}-${name}`;
    ip('netns', 'add', namespace);
    namespaces.push(namespace);
    return namespace;
  };

  async function remove() {
    for (const { child } of children) child.kill();
    await Promise.all(children.map(({ ended }) => ended));
    for (const namespace of namespaces) ip('netns', 'delete', namespace);
    rmSync(base, { recursive: true, force: true });
  }

  function addHost(name, index, hub) {
    const [namespace, port] = [addNamespace(name), `port${index}`];
    const [address, directory] = [`10.213.0.${index + 1}`, join(base, name)];
    const plug = (...where) => ip('-n', hub, 'link', 'set', port, ...where, 'up');
    mkdirSync(directory);
    ip('-n', hub, 'link', 'add', port, 'type', 'veth', 'peer', 'name', 'eth0', 'netns', namespace);
    ip('-n', namespace, 'address', 'add', `${address}/24`, 'dev', 'eth0');
    for (const device of ['lo', 'eth0']) ip('-n', namespace, 'link', 'set', device, 'up');
    plug('master', 'bridge0');
    const others = names.filter((other) => other !== name).map((other) => join(base, other));
    return {
      address,
      directory,
      /** Its packets vanish, and nobody is told. */
      cutOff: () => plug('nomaster'),
      reconnect: () => plug('master', 'bridge0'),
      /** Starts Node here, with the directories `hide` and those of the other hosts out of sight. */
      node(args, { hide = [], env = {} } = {}) {
        const hiding = ['unshare', '--mount', 'sh', '-c', HIDE, 'sh', ...others, ...hide, '--'];
        const child = spawn(
          'ip',
          ['netns', 'exec', namespace, ...hiding, process.execPath, ...args],
          {
            cwd: directory,
            env: { PATH: process.env.PATH, HOME: directory, TMPDIR: directory, ...env },
          },
        );
        const started = { child, output: '', ended: once(child, 'close') };
        for (const stream of [child.stdout, child.stderr]) {
          stream.on('data', (text) => (started.output += text));
        }
        children.push(started);
        return started;
      },
    };
  }

  try {
    const hub = addNamespace('hub');
    ip('-n', hub, 'link', 'add', 'bridge0', 'up', 'type', 'bridge');
    return { hosts: names.map((name, index) => addHost(name, index, hub)), remove };
  } catch (error) {
    await remove();
    throw error;
  }
}
