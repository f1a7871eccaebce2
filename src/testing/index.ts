export { startCube, type StartCubeOptions } from './cube/start-cube.js';
export { startPostgres } from './postgres/start-postgres.js';
export type { TestServer } from './test-server.js';
export { sandbox } from './sandbox.js';
