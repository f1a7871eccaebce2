import pg from 'pg';
import { CubeormError } from '../../ground/errors.js';
import type { DatabaseOptions } from '../options.js';
import { incompatiblePg } from './pg-insides.js';

type Part = 'host' | 'port' | 'user' | 'password' | 'database';

/** Which parts a URL has, in any of the spellings that `pg` reads. */
function partsOf(url: string): Partial<Record<Part, unknown>> {
  if (url.startsWith('/')) return { host: true, database: url.split(' ')[1] };
  // A URL for a socket may have a user and no host, which `URL` refuses.
  const hasNoHost = !URL.canParse(url);
  const { protocol, hostname, port, username, password, pathname, searchParams } = new URL(
    hasNoHost ? url.replace('@/', '@none/') : url,
  );
  const isSocket = protocol === 'socket:';
  return {
    host: isSocket || searchParams.get('host') || (!hasNoHost && hostname),
    port: searchParams.get('port') || port,
    user: searchParams.get('user') || username,
    password: searchParams.get('password') || password,
    database: isSocket ? searchParams.get('db') : pathname.slice(1),
  };
}

/** The option decides whether to use TLS and how, and the URL adds the files that it names. */
function withFiles(ssl: DatabaseOptions['ssl'], fromUrl: pg.ClientConfig['ssl']): pg.ClientConfig['ssl'] {
  if (!ssl || typeof fromUrl !== 'object') return ssl ?? fromUrl;
  const own = ssl === true ? {} : ssl;
  // `pg` hides a key from spreading.
  return { ...own, ca: own.ca ?? fromUrl.ca, cert: own.cert ?? fromUrl.cert, key: own.key ?? fromUrl.key };
}

/** Left as it is, the function's failure would read as a server that is down. */
function namingFailure(password: DatabaseOptions['password']): DatabaseOptions['password'] {
  if (typeof password !== 'function') return password;
  return async (...args) => {
    try {
      return await password(...args);
    } catch (cause) {
      throw new CubeormError('connection_failed', 'The password function threw. Its error is the cause.', { cause });
    }
  };
}

function merged(options: DatabaseOptions): pg.ClientConfig {
  const { url, host, port, user, database, ssl, applicationName } = options;
  const given = { host, port, user, password: namingFailure(options.password), database };
  if (url === undefined) return { ...given, ssl, application_name: applicationName };
  // `pg` lets a URL overwrite every option, even with a part that it lacks. So the URL is parsed on its own first.
  const parsed = (new pg.Client({ connectionString: url }) as unknown as { connectionParameters: pg.ClientConfig })
    .connectionParameters;
  if (!parsed) throw incompatiblePg('it has no `connectionParameters`');
  const inUrl = partsOf(url);
  const pick = <Name extends Part>(part: Name): pg.ClientConfig[Name] =>
    inUrl[part] ? parsed[part] : ((given as pg.ClientConfig)[part] ?? parsed[part]);
  return {
    ...parsed,
    host: pick('host'),
    port: pick('port'),
    user: pick('user'),
    password: pick('password'),
    database: pick('database'),
    ssl: withFiles(ssl, parsed.ssl),
    application_name: applicationName ?? parsed.application_name,
  };
}

function severalHosts(): CubeormError {
  const fix = 'Give one address that follows the primary, and list the others in replicas.';
  return new CubeormError('invalid_option', `The connection names several hosts, and pg connects to only one. ${fix}`);
}

/** What to give `pg` for a repo's options. */
export function clientConfig(options: DatabaseOptions): pg.ClientConfig {
  let config: pg.ClientConfig;
  try {
    config = merged(options);
  } catch (error) {
    if (error instanceof CubeormError) throw error;
    if (/^[^/]*\/\/(?:[^/]*@)?[^/@,]+(?:,[^/@,]+)+(?:\/[^@]*)?$/.test(options.url ?? '')) throw severalHosts();
    // The parser's own error would repeat the URL, password and all.
    const file = (error as NodeJS.ErrnoException).path;
    const problem = file ? `names the file ${file}, which cannot be read` : 'is malformed. Percent-encode its password';
    throw new CubeormError('invalid_option', `The connection URL ${problem}.`);
  }
  // The folder of a socket may have a comma in its name.
  if (/^[^/].*,|,\//.test(config.host ?? process.env.PGHOST ?? '')) throw severalHosts();
  return config;
}
