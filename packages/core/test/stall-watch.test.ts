import { expect, onTestFinished, test, vi } from 'vitest';
import { watchForStalls } from '../src/executor/stall-watch.js';

function warningsInAMinute(progress, open) {
  vi.useFakeTimers();
  const resources = vi.spyOn(process, 'getActiveResourcesInfo').mockReturnValue(open);
  onTestFinished(() => {
    vi.useRealTimers();
    resources.mockRestore();
  });
  const warnings = [];
  const end = watchForStalls(progress, 1, (message) => warnings.push(message));
  vi.advanceTimersByTime(60_000);
  end();
  return warnings;
}

test('warns once of a task that nothing could wake', () => {
  expect(warningsInAMinute(() => 'same', ['MessagePort', 'Timeout'])).toEqual([
    expect.stringContaining('never settles'),
  ]);
});

let steps = 0;
test.each([
  ['no task runs', () => undefined, []],
  ['the task gets on', () => String(steps++), []],
  ['it waits for a connection', () => 'same', ['TCPSocketWrap']],
  ['it waits for a timer of its own', () => 'same', ['Timeout', 'Timeout']],
])('is silent while %s', (_, progress, open) => {
  expect(warningsInAMinute(progress, open)).toEqual([]);
});
