import { once } from 'node:events';
import { createServer } from 'node:http';
import { posix } from 'node:path';

const BLOCK_SIZE = 100;

const json = (value, status = 200) => [
  status,
  JSON.stringify(value),
  { 'content-type': 'application/json' },
];
const refusal = (status, exception, message = exception) =>
  json({ RemoteException: { exception, message } }, status);
const missing = () => refusal(404, 'FileNotFoundException');

/** A stand-in for WebHDFS: two NameNodes, of which `active` answers, and one DataNode. */
export async function mockHdfs() {
  const files = new Map();
  let lastId = 0;
  const store = (path, content?) => {
    files.set(path, {
      fileId: ++lastId,
      body: content === undefined ? content : Buffer.from(content),
    });
  };
  const within = (path) => [...files.keys()].filter((name) => `${name}/`.startsWith(`${path}/`));
  const statusOf = (path, pathSuffix = '') => {
    const { fileId, body } = files.get(path);
    const type = body ? 'FILE' : 'DIRECTORY';
    return {
      pathSuffix,
      type,
      fileId,
      length: body?.length ?? 0,
      blockSize: BLOCK_SIZE,
      modificationTime: 1,
    };
  };
  const toDataNode = (_path, _query, url) => [307, '', { location: dataNode + url }];

  const nameNodeOperations = {
    GETFILESTATUS: (path) => (files.has(path) ? json({ FileStatus: statusOf(path) }) : missing()),
    LISTSTATUS(path) {
      if (!files.has(path)) return missing();
      const children = [...files.keys()].filter(
        (name) => name !== '/' && posix.dirname(name) === path,
      );
      const FileStatus = children.map((name) => statusOf(name, posix.basename(name)));
      return json({ FileStatuses: { FileStatus } });
    },
    MKDIRS(path) {
      for (let name = path; !files.has(name); name = posix.dirname(name)) store(name);
      return json({ boolean: true });
    },
    DELETE: (path) => json({ boolean: within(path).map((name) => files.delete(name)).length > 0 }),
    RENAME(path, { destination }) {
      if (!files.has(path) || !files.has(posix.dirname(destination))) return missing();
      if (files.has(destination)) return refusal(403, 'FileAlreadyExistsException');
      for (const name of within(path)) {
        files.set(destination + name.slice(path.length), files.get(name));
        files.delete(name);
      }
      return [200];
    },
    // As in older releases, GETFILEBLOCKLOCATIONS is unknown.
    GET_BLOCK_LOCATIONS(path) {
      const { length } = files.get(path).body;
      const locatedBlocks = Array.from({ length: Math.ceil(length / BLOCK_SIZE) }, (_, index) => ({
        startOffset: index * BLOCK_SIZE,
        block: { numBytes: Math.min(BLOCK_SIZE, length - index * BLOCK_SIZE) },
        locations: [{ hostName: `host${index}` }, { hostName: `host${index + 1}` }],
      }));
      return json({ LocatedBlocks: { locatedBlocks } });
    },
    OPEN: toDataNode,
    CREATE: toDataNode,
  };

  const dataNodeOperations = {
    OPEN(path, { offset, length }) {
      if (!files.has(path)) return missing();
      return [200, files.get(path).body.subarray(Number(offset), Number(offset) + Number(length))];
    },
    CREATE(path, _query, _url, body) {
      if (!files.has(posix.dirname(path))) return missing();
      store(path, body);
      return [201];
    },
  };

  const servers = [];
  async function listen(operations, isStandby = () => false) {
    const server = createServer((request, response) => {
      const chunks = [];
      request.on('data', (chunk) => chunks.push(chunk));
      // Like a real DataNode, this keeps the beginning of an upload that was cut.
      request.on('close', () => {
        const { pathname, searchParams } = new URL(request.url, 'http://mock');
        const query = Object.fromEntries(searchParams);
        const path = decodeURIComponent(pathname.slice('/webhdfs/v1'.length));
        const operation =
          operations[query.op.toUpperCase()] ?? (() => refusal(400, 'IllegalArgumentException'));
        const [status, content = '', headers] =
          mock.override?.(query, operations === dataNodeOperations) ??
          (isStandby()
            ? refusal(403, 'StandbyException')
            : operation(path, query, request.url, Buffer.concat(chunks)));
        response.writeHead(status, { ...headers, 'content-length': Buffer.byteLength(content) });
        response.end(content);
      });
    });
    servers.push(server);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return `http://127.0.0.1:${server.address().port}`;
  }

  const dataNode = await listen(dataNodeOperations);
  const mock = {
    nameNodes: await Promise.all(
      [0, 1].map((index) => listen(nameNodeOperations, () => mock.active !== index)),
    ),
    active: 0,
    files,
    store,
    refusal,
    /** May give `[status, body, headers]` for `(query, atDataNode)`, in place of the usual reply. */
    override: undefined,
    close: () => servers.forEach((server) => server.close().closeAllConnections()),
  };
  return mock;
}
