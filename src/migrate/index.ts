export { migrateDown, migrateUp, migrationStatus, type MigrateOptions } from './run/migrate.js';
export type { MigrationStatus } from './run/status.js';
