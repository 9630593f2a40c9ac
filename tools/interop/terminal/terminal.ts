import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { requireTool } from '../peers/cache.js';
import { run } from '../peers/processes.js';

/** A real terminal with a Unix shell in it: a tmux server of its own, which ends with the test. */
export async function openTerminal(directory, env = {}) {
  await requireTool('tmux', ['tmux', '-V'], 'tmux');
  const own = ['-u', '-f', '/dev/null', '-S', join(directory, 'tmux')];
  const tmux = (...args) => run('tmux', [...own, ...args], { env: { PS1: '$ ', ...env } });
  await tmux('new-session', '-d', '-x', '100', '-y', '60', '-c', directory, 'sh', '-i');
  onTestFinished(() => tmux('kill-server'));
  const screen = async () =>
    (await tmux('capture-pane', '-p', '-J')).replace(/ +$/gm, '').trimEnd();
  const press = (...keys) => tmux('send-keys', ...keys);
  const terminal = {
    screen,
    press,
    type: (text) => press('-l', text),
    enter: (text) => press('-l', `${text}\r`),
    /** Waits until the screen matches. */
    shows: (pattern) => expect.poll(screen, { timeout: 60_000, interval: 150 }).toMatch(pattern),
  };
  await terminal.shows(/^\$$/);
  return terminal;
}
