import { isDeepStrictEqual } from 'node:util';
import { FiresteelError } from '@firesteel/core';

/** In the environment, since the command and the program may use different copies of this package. */
const VARIABLE = 'FIRESTEEL_SUBMITTED_OPTIONS';

/** Leaves the options that a command's flags gave where `createContext` finds them. */
export function submitOptions(options: object): void {
  process.env[VARIABLE] = JSON.stringify(options);
}

/** As in Spark, what the program sets wins over the command line. A flag that loses is reported. */
export function withSubmitted<Options extends object>(options: Options): Options {
  const merged: Record<string, unknown> = { ...(options as object) };
  for (const [name, flag] of Object.entries(submitted())) {
    const own = merged[name];
    if (own === undefined) merged[name] = flag;
    else if (!isDeepStrictEqual(own, flag)) {
      process.emitWarning(
        `The program gives createContext the option ${name}, so ${JSON.stringify(flag)} from the ` +
          'command line is ignored. Leave it out of the program to choose it there.',
        'FiresteelWarning',
      );
    }
  }
  return merged as Options;
}

function submitted(): object {
  try {
    return { ...(JSON.parse(process.env[VARIABLE] || '{}') as object) };
  } catch (cause) {
    const message = `${VARIABLE} holds no JSON. Unset it: it is for firesteel submit to set.`;
    throw new FiresteelError('ERR_BAD_ARGUMENT', message, { cause });
  }
}
