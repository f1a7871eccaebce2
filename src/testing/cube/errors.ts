/** An error that reaches the client with a SQLSTATE. The codes and the wording are those of Cube's SQL API. */
export class SqlError extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

export const parseError = (reason: string): SqlError => new SqlError('26000', `Unable to parse: ${reason}`);

export const planningError = (reason: string): SqlError =>
  new SqlError('XX000', `Initial planning error: Error during planning: ${reason}`);

export const rewriteError = (reason: string, code = 'XX000'): SqlError =>
  new SqlError(code, `Error during rewrite: ${reason}.`);

export const noPlanError = (): SqlError => rewriteError("Can't detect Cube query and it may be not supported yet");

export const executionError = (reason: string): SqlError =>
  new SqlError('XX000', `Database Execution Error: ${reason}`);

export const cancelledError = (): SqlError => new SqlError('57014', 'canceling statement due to user request');

/** For what a real Cube may well answer, but in a way that is not known well enough to imitate. */
export const localLimit = (what: string): SqlError =>
  new SqlError('0A000', `startCube does not support ${what}. This is a limit of the local endpoint, not of Cube.`);

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
