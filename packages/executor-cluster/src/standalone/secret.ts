import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { FiresteelError } from '@firesteel/core';
import { badArgument } from '@firesteel/core/internal';

/** Where the cluster's secret comes from: these, then their variables, then `~/.firesteel/secret`. */
export interface SecretOptions {
  /** At least 16 characters. Its variable is `FIRESTEEL_SECRET`. */
  secret?: string;
  /** A file that holds it. Its variable is `FIRESTEEL_SECRET_FILE`. */
  secretFile?: string;
}

export const SECRET_OPTION_NAMES = ['secret', 'secretFile'] as const;

/** Whoever sees a handshake can test guesses at leisure, so a short secret is no secret. */
const MIN_LENGTH = 16;

/** With `made`, a missing default file is created, and `made` is told its path. */
export function clusterSecret(options: SecretOptions, made?: (file: string) => void): string {
  const { FIRESTEEL_SECRET, FIRESTEEL_SECRET_FILE } = process.env;
  if (options.secret !== undefined) return checked(options.secret, 'The option secret');
  if (options.secretFile !== undefined) return fromFile(options.secretFile);
  if (FIRESTEEL_SECRET) return checked(FIRESTEEL_SECRET, 'FIRESTEEL_SECRET');
  if (FIRESTEEL_SECRET_FILE) return fromFile(FIRESTEEL_SECRET_FILE);
  const file = join(homedir(), '.firesteel', 'secret');
  if (made && !existsSync(file)) {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    writeFileSync(file, `${randomBytes(32).toString('hex')}\n`, { mode: 0o600, flag: 'wx' });
    made(file);
  }
  return fromFile(file);
}

function fromFile(file: string): string {
  if (typeof file !== 'string') throw badArgument('secretFile', 'a path', typeof file);
  let text: string;
  try {
    text = readFileSync(file, 'utf8');
  } catch (error) {
    throw new FiresteelError(
      'ERR_CLUSTER',
      `Cannot read the cluster's secret from ${file} (${(error as NodeJS.ErrnoException).code}). Copy the master's secret file there, or set FIRESTEEL_SECRET.`,
    );
  }
  return checked(text, `The secret in ${file}`);
}

/** Editors and shells differ in the white space that they leave around it. */
function checked(secret: unknown, what: string): string {
  if (typeof secret === 'string' && secret.trim().length >= MIN_LENGTH) return secret.trim();
  throw new FiresteelError(
    'ERR_BAD_ARGUMENT',
    `${what} must be text of at least ${MIN_LENGTH} characters. Make one with: openssl rand -hex 32`,
  );
}
