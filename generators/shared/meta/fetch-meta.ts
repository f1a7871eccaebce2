import { decodeText } from '../files/read-text.js';
import { failure, GeneratorError, messageOf } from '../problems.js';

export const MAX_META_MEGABYTES = 50;
const TIMEOUT_SECONDS = 60;

/** Without the login and the query, either of which may hold a secret. */
export const showUrl = (url: URL): string => url.origin + url.pathname;

async function bodyOf(response: Response, file: string): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    size += chunk.length;
    if (size > MAX_META_MEGABYTES * 1024 * 1024)
      throw failure(`The answer is over ${MAX_META_MEGABYTES} MB.`, { file });
    chunks.push(chunk);
  }
  return decodeText(Buffer.concat(chunks), file);
}

export async function fetchMeta(url: URL, token: string | undefined): Promise<string> {
  const file = showUrl(url);
  if (url.username || url.password) throw failure('Take the login out of the URL, and set CUBE_API_TOKEN.', { file });
  // fetch would quote a malformed header in its error.
  if (token && /[^ -~]/.test(token.trim())) throw failure('CUBE_API_TOKEN holds a character that no token has.');
  try {
    const headers = token ? { authorization: token.trim() } : undefined;
    const response = await fetch(url, { headers, signal: AbortSignal.timeout(TIMEOUT_SECONDS * 1000) });
    if (response.ok) return await bodyOf(response, file);
    await response.body?.cancel();
    const isRefused = response.status === 401 || response.status === 403;
    const fix = isRefused
      ? 'Set CUBE_API_TOKEN to a token that Cube takes'
      : 'The URL ends in /cubejs-api/v1/meta by default';
    throw failure(`The server answered ${response.status}. ${fix}.`, { file });
  } catch (error) {
    if (error instanceof GeneratorError) throw error;
    const cause = (error as Error).cause ?? error;
    const reason = messageOf(cause) || (cause as NodeJS.ErrnoException).code;
    throw failure(`Cannot reach the server: ${reason}. Check the URL, and that Cube is running.`, { file });
  }
}
