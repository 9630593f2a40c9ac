import { createHash, randomBytes } from 'node:crypto';

export interface DigestLogin {
  readonly user: string;
  readonly password: string;
  /** The service, such as `imap/host`. */
  readonly uri: string;
}

const md5 = (...parts: (string | Buffer)[]): Buffer =>
  parts.reduce((hash, part) => hash.update(part), createHash('md5')).digest();

/**
 * Answers a SASL DIGEST-MD5 challenge (RFC 2831), which is how Hadoop checks a token.
 * `proof` is what a server that knows the password says in return.
 */
export function answerDigest(
  challenge: string,
  { user, password, uri }: DigestLogin,
  cnonce = randomBytes(18).toString('base64'),
): { answer: string; proof: string } {
  const field = (name: string): string | undefined =>
    new RegExp(`(?:^|,)\\s*${name}="([^"]*)"`).exec(challenge)?.[1];
  const [realm, nonce] = [field('realm') ?? '', field('nonce')];
  if (!(field('qop') ?? 'auth').split(/\s*,\s*/).includes('auth')) {
    throw new Error('hadoop.rpc.protection other than "authentication" is not supported');
  }
  const session = md5(md5(`${user}:${realm}:${password}`), `:${nonce}:${cnonce}`).toString('hex');
  const sign = (method: string): string => {
    const target = md5(`${method}:${uri}`).toString('hex');
    return md5(`${session}:${nonce}:00000001:${cnonce}:auth:${target}`).toString('hex');
  };
  return {
    answer:
      `charset=utf-8,username="${user}",realm="${realm}",nonce="${nonce}",nc=00000001,` +
      `cnonce="${cnonce}",digest-uri="${uri}",response=${sign('AUTHENTICATE')},qop=auth`,
    proof: `rspauth=${sign('')}`,
  };
}
