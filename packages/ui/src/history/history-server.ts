import { unescape } from 'node:querystring';
import { badArgument } from '@firesteel/core/internal';
import { assetReply } from '../http/assets.js';
import { htmlReply, jsonReply, Refusal, type Reply } from '../http/reply.js';
import { answer } from '../http/routes.js';
import { serve, type UiOptions, type WebServer } from '../http/server.js';
import { Query } from '../views/query.js';
import { LogDirectory } from './log-directory.js';
import { runsPage } from './runs-page.js';

/** Serves the runs whose event logs are in a directory, until it is stopped. */
export async function startHistory(directory: string, options: UiOptions = {}): Promise<WebServer> {
  if (typeof directory !== 'string') throw badArgument('The directory', 'a path', directory);
  const logs = new LogDirectory(directory);
  await logs.runIds();
  const site = { name: 'history', defaultPort: 18080, background: false };
  return serve({ ...site, answer: (path, query) => answerHistory(logs, path, query) }, options);
}

async function answerHistory(
  logs: LogDirectory,
  path: string,
  parameters: URLSearchParams,
): Promise<Reply> {
  const query = new Query(parameters);
  if (path === '') return htmlReply(runsPage(await logs.list(query.range()), query));
  if (path === 'api/v1/runs') {
    const range = query.range();
    query.finish();
    return jsonReply(await logs.list(range));
  }
  const [, segment, rest] = /^runs\/([^/]+)(?:\/(.*))?$/.exec(path) ?? [];
  const asset = assetReply(rest ?? path);
  if (asset) return asset;
  const runId = segment && unescape(segment);
  const app = runId && (await logs.load(runId));
  if (!app) throw new Refusal(404, 'There is no such run. They are listed at / and api/v1/runs.');
  if (rest !== undefined) return answer(app, rest, parameters, true);
  const headers = { location: `./${encodeURIComponent(runId)}/` };
  return { status: 308, type: 'text/plain', body: '', headers };
}
