import { createHash, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';

const PAGE_SIZE = 3;

const tag = (name, ...content) => `<${name}>${content.flat().join('')}</${name}>`;
const fields = (values) => Object.entries(values).map(([name, value]) => tag(name, value));
const escaped = (text) => text.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const encoded = (text) => encodeURIComponent(text).replaceAll('%20', '+');
const etagOf = (body) => `"${createHash('md5').update(body).digest('hex')}"`;
const refusal = (status, Code, Message = Code) => [status, tag('Error', fields({ Code, Message }))];

/** A stand-in for S3 with one bucket, `bucket`, and short pages. It checks no signature. */
export async function mockS3() {
  const objects = new Map();
  const uploads = new Map();
  const store = (key, body, metadata = {}) => {
    objects.set(key, { body: Buffer.from(body), etag: etagOf(body), metadata });
  };

  function list({ prefix = '', delimiter, 'continuation-token': after, 'max-keys': most }) {
    const rolledUp = (key) => {
      const slash = delimiter ? key.indexOf('/', prefix.length) : -1;
      return slash < 0 ? key : key.slice(0, slash + 1);
    };
    const keys = [...objects.keys()].filter((key) => key.startsWith(prefix));
    const names = [...new Set(keys.map(rolledUp))].sort();
    const start = Number(after ?? 0);
    const end = start + Number(most ?? PAGE_SIZE);
    const entries = names.slice(start, end).map((name) => {
      if (delimiter && name !== prefix && name.endsWith('/')) {
        return tag('CommonPrefixes', tag('Prefix', encoded(name)));
      }
      const { body, etag } = objects.get(name);
      return tag('Contents', fields({ Key: encoded(name), Size: body.length, ETag: etag }));
    });
    const page = {
      EncodingType: 'url',
      IsTruncated: end < names.length,
      NextContinuationToken: end,
    };
    return [200, tag('ListBucketResult', fields(page), entries)];
  }

  function listUploads({ prefix, 'upload-id-marker': after = '' }) {
    const ids = [...uploads.keys()].filter(
      (id) => id > after && uploads.get(id).key.startsWith(prefix),
    );
    const shown = ids.sort().slice(0, PAGE_SIZE);
    const entries = shown.map((id) =>
      tag('Upload', fields({ Key: escaped(uploads.get(id).key), UploadId: id })),
    );
    const page = { IsTruncated: ids.length > PAGE_SIZE, NextUploadIdMarker: shown.at(-1) ?? '' };
    return [200, tag('ListMultipartUploadsResult', fields(page), entries)];
  }

  function continueUpload(method, { uploadId, partNumber }, body) {
    const upload = uploads.get(uploadId);
    if (!upload) return refusal(404, 'NoSuchUpload');
    if (method === 'PUT') {
      upload.pieces[partNumber] = body;
      return [200, '', { etag: etagOf(body) }];
    }
    uploads.delete(uploadId);
    if (method === 'DELETE') return [204];
    const pieces = [...String(body).matchAll(/<PartNumber>(\d+)/g)].map(
      ([, n]) => upload.pieces[n],
    );
    if (pieces.slice(0, -1).some(({ length }) => length < 5 * 2 ** 20))
      return refusal(400, 'EntityTooSmall');
    store(upload.key, Buffer.concat(pieces), upload.metadata);
    return [200, tag('CompleteMultipartUploadResult', tag('ETag', objects.get(upload.key).etag))];
  }

  function get(key, headers) {
    if (!objects.has(key)) return refusal(404, 'NoSuchKey');
    const { body, etag, metadata } = objects.get(key);
    if ((headers['if-match'] ?? etag) !== etag) return refusal(412, 'PreconditionFailed');
    if (!headers.range) return [200, body, { etag, ...metadata }];
    const [start, last] = headers.range.match(/\d+/g).map(Number);
    if (start >= body.length) return refusal(416, 'InvalidRange');
    const bytes = body.subarray(start, last + 1);
    const range = `bytes ${start}-${start + bytes.length - 1}/${body.length}`;
    return [206, bytes, { etag, 'content-range': range }];
  }

  function answer({ method, url, headers }, body) {
    const [path, search] = url.split('?');
    const query = Object.fromEntries(new URLSearchParams(search));
    const [, bucket, key] = /^\/([^/]+)\/?(.*)$/s.exec(decodeURIComponent(path));
    if (bucket !== 'bucket') return refusal(404, 'NoSuchBucket');
    if (key === '') return 'uploads' in query ? listUploads(query) : list(query);
    if (query.uploadId) return continueUpload(method, query, body);
    if (method === 'GET' || method === 'HEAD') return get(key, headers);
    if (method === 'POST') {
      const metadata = Object.entries(headers).filter(([name]) => name.startsWith('x-amz-meta-'));
      const id = randomUUID();
      uploads.set(id, { key, pieces: {}, metadata: Object.fromEntries(metadata) });
      return [200, tag('InitiateMultipartUploadResult', tag('UploadId', id))];
    }
    if (headers['x-amz-copy-source']) {
      const source = objects.get(
        decodeURIComponent(headers['x-amz-copy-source']).slice('bucket/'.length),
      );
      if (!source) return refusal(404, 'NoSuchKey');
      objects.set(key, source);
      return [200, tag('CopyObjectResult', tag('ETag', source.etag))];
    }
    if (method === 'PUT') store(key, body);
    else objects.delete(key);
    return [200];
  }

  const server = createServer(async (request, response) => {
    const body = await buffer(request).catch(() => undefined);
    if (!body) return;
    const [status, content = '', headers] = mock.override?.(request) ?? answer(request, body);
    response.writeHead(status, { ...headers, 'content-length': Buffer.byteLength(content) });
    response.end(content);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const mock = {
    endpoint: `http://127.0.0.1:${server.address().port}`,
    objects,
    uploads,
    store,
    refusal,
    /** May give `[status, body, headers]` for a request, in place of the usual reply. */
    override: undefined,
    close: () => server.close().closeAllConnections(),
  };
  return mock;
}
