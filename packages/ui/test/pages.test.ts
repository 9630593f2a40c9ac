import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BOX, layOut, rowsOf } from '../src/pages/graph-layout.js';
import { html } from '../src/pages/html.js';
import { bytes, duration, shorten, shortSite, siteWithin } from '../src/pages/units.js';
import { PAGES, rdd, scripted, stage, tellEverywhere } from './script.js';

test('the html tag escapes all but its own markup', () => {
  const lookalike = { markup: '<b>', toString: () => '<i>' };
  const made = html`${`<&"'>`}${[html`<br />`, '<', 0, false, undefined]}${lookalike}`;
  expect(made.markup).toBe('&lt;&amp;&quot;&#39;&gt;<br />&lt;0&lt;i&gt;');
});

test.each(PAGES)("the page /%s shows users' words as text", (path) => {
  const words = `<zz a="1" b='2'>&`;
  const { script, text } = scripted({}, { appName: words, master: words });
  tellEverywhere(script, words);
  const page = text(path);
  expect(page.split('<main>')[1]).toContain('&lt;zz a=&quot;1&quot; b=&#39;2&#39;&gt;&amp;');
  expect(page).not.toMatch(/<zz|a="1|b='2/);
  expect(page).not.toMatch(/ style=|(href|src)="(\w+:|\/)/);
});

test('metrics escape their labels, and count what is no longer kept', () => {
  const words = 'a"} 1\nb\\';
  const { script, text } = scripted({ endedJobs: 1 }, { appName: words });
  tellEverywhere(script, words);
  for (const id of [1, 2]) script.runJob(id, [stage(id)], () => ({ spilledBytes: 5 }));
  const lines = text('metrics').trimEnd().split('\n');
  const label = String.raw`\w+="([^"\\]|\\[\\"n])*"`;
  const wellFormed = new RegExp(
    `^(# (HELP|TYPE) \\w+ .+|\\w+(\\{${label}(,${label})*\\})? [\\d.]+)$`,
  );
  expect(lines.filter((line) => !wellFormed.test(line))).toEqual([]);
  expect(lines).toEqual(
    expect.arrayContaining([
      String.raw`firesteel_application_info{app_name="a\"} 1\nb\\",master="local[2]"} 1`,
      '# TYPE firesteel_jobs_total counter',
      'firesteel_jobs_total{status="succeeded"} 2',
      'firesteel_tasks_total{status="failed"} 1',
      'firesteel_spilled_bytes_total 40',
      'firesteel_executors 3',
      'firesteel_executor_task_seconds_total{executor="1",host="node"} 0.04',
    ]),
  );
});

test('in any graph, stages lie apart, within the drawing and right of their parents', () => {
  const shapes = fc.array(fc.tuple(fc.array(fc.nat(), { maxLength: 3 }), fc.nat(12)), {
    maxLength: 12,
  });
  fc.assert(
    fc.property(shapes, (all) => {
      const stages = all.map(([picks, length], id) =>
        stage(id, {
          parentIds: id === 0 ? [] : picks.map((pick) => pick % id),
          rdds: Array.from({ length }, (_, at) => rdd(at)),
        }),
      );
      const { boxes, edges, width, height } = layOut(stages);
      expect(edges).toHaveLength(stages.reduce((sum, it) => sum + new Set(it.parentIds).size, 0));
      for (const box of boxes) {
        expect(box.x + BOX.width <= width && box.y + box.height <= height).toBe(true);
        for (const id of box.stage.parentIds) expect(boxes[id].x + BOX.width).toBeLessThan(box.x);
        const touching = boxes.filter(
          (it) => it.x === box.x && it.y >= box.y && it.y <= box.y + box.height,
        );
        expect(touching).toEqual([box]);
      }
    }),
  );
});

test('a long lineage is folded around what is persisted', () => {
  const rdds = Array.from({ length: 10_000 }, (_, id) =>
    rdd(id, { parentIds: id > 0 ? [id - 1] : [], level: id === 50 ? 'DISK_ONLY' : undefined }),
  );
  const rows = rowsOf(rdds);
  expect(rows.map((row) => row.rdds.length)).toEqual([1, 1, 48, 1, 9946, 1, 1, 1]);
  expect(rows.map((row) => [...row.parents])).toEqual([[], [0], [1], [2], [3], [4], [5], [6]]);
});

test('a job with 5,000 stages opens at the one that runs', () => {
  const { script, text } = scripted();
  const stages = Array.from({ length: 5000 }, (_, id) =>
    stage(id, { parentIds: id ? [id - 1] : [] }),
  );
  script.startJob(0, stages);
  script.startStage(0, stages[4000]);
  const page = text('job?id=0');
  expect(page).toContain('>Stage 4000<');
  expect(page.length).toBeLessThan(200_000);
  expect(text('job?id=0&from=10')).toContain('>Stage 21<');
});

test('a filter that matches no job does not say that there are none', () => {
  const { script, text } = scripted();
  script.runJob(0, [stage(0)]);
  expect(text('?status=running')).toContain('No running jobs.');
});

test('units', () => {
  expect([0, 1023, 1536, 2 ** 30].map(bytes)).toEqual(['0 B', '1023 B', '1.5 KiB', '1.0 GiB']);
  expect([0.0123, 999.7, 59_990, 3_725_000].map(duration)).toEqual([
    '0.012 ms',
    '1 s',
    '1 min 0 s',
    '1 h 2 min',
  ]);
  expect(['/a/b.js:3:7', 'C:\\a\\b.js:3:7'].map(shortSite)).toEqual(['b.js:3', 'b.js:3']);
  expect(siteWithin('/a/a-long-name.js:31:7', 10)).toBe('a-long…:31');
  expect(shorten('😀'.repeat(9), 3)).toBe('😀😀…');
});
