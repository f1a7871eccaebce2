import { CubeormError } from '../../../src/ground/errors.js';
import { failure } from '../../shared/problems.js';
import { devAddressOf } from './state.js';

/** The URLs of `dev` stay in `.env` after it stops. A refusal at one of them needs no checking, only a start. */
export function explainStoppedDev(error: unknown): unknown {
  if (!(error instanceof CubeormError) || error.code !== 'connection_failed') return error;
  if ((error.cause as NodeJS.ErrnoException | undefined)?.code !== 'ECONNREFUSED') return error;
  const variable = ['DATABASE_URL', 'CUBE_SQL_URL'].find((name) => {
    const address = devAddressOf(process.env[name]);
    return address !== undefined && error.message.includes(` at ${address}/`);
  });
  if (variable === undefined) return error;
  return failure(`${variable} names a server of cubeorm dev, which is not running. Start it: npx cubeorm dev`);
}
