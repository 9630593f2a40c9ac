import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RunningStages, stageBars } from '../src/progress/stage-bars.js';
import { StatusArea } from '../src/progress/status-area.js';

const started = (stageId, name = 'count', doneCount = 0) => ({
  type: 'stage-started',
  doneCount,
  stage: { stageId, name, callSite: '/src/app.ts:12:5', taskCount: 10 },
});

function bars(events, size = { columns: 80, rows: 24 }, age = 2000) {
  const stages = new RunningStages();
  for (const event of events) stages.hear(event);
  const running = [...stages.byId.values()].map((stage) => ({ ...stage, startedAt: 0 }));
  return stageBars(running, size, age);
}

test('a bar shows finished and running tasks, and a failed attempt is neither', () => {
  const task = (type, taskId, status) => ({ type: `task-${type}`, stageId: 3, taskId, status });
  const events = [
    ...[started(2), { type: 'stage-ended', stageId: 2 }, started(3, 'count', 4)],
    ...[1, 2, 3].map((id) => task('started', id)),
    ...[task('ended', 1, 'succeeded'), task('ended', 2, 'failed')],
  ];
  expect(bars(events)).toEqual([
    'Stage 3: count at app.ts:12             [=============>>>          ]  5/10   2s',
  ]);
  expect(bars(events, undefined, 100)).toEqual([]);
});

test('bars fit the terminal and hold no control character, whatever the names', () => {
  const name = fc.string({
    unit: fc.constantFrom(...'a \x1b\n\r\x07\x9b\u202e\u2028😀'),
    size: 'large',
  });
  const size = fc.record({
    columns: fc.integer({ min: 2, max: 200 }),
    rows: fc.integer({ min: 2, max: 30 }),
  });
  fc.assert(
    fc.property(fc.array(name, { minLength: 1, maxLength: 15 }), size, (names, size) => {
      const rows = bars(
        names.map((name, id) => started(id, name)),
        size,
      );
      expect(rows.length).toBeGreaterThan(0);
      expect(rows.length).toBeLessThan(size.rows);
      for (const row of rows) {
        expect(row).toMatch(/^[ -~…😀]*$/u);
        expect([...row].length).toBeLessThan(size.columns);
      }
    }),
  );
});

test('rows give way to output, wait for an unfinished line, and leave the streams as they were', () => {
  const written = [];
  const write = (text) => written.push(String(text).includes('bar') ? 'bar' : String(text));
  const [err, out] = [{ write }, { write }];
  const area = new StatusArea(err, [out]);
  area.show(['bar']);
  out.write('half');
  area.show(['bar']);
  err.write(Buffer.from(' a line\n'));
  area.show(['bar']);
  area.close();
  expect(written).toEqual(['bar', '\r\x1b[J', 'half', ' a line\n', 'bar', '\r\x1b[J']);
  expect([err.write, out.write]).toEqual([write, write]);
});
