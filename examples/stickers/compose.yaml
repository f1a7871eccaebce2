# A real Postgres and a real Cube for the example, on loopback. From the repository's root:
#
#   docker compose -f examples/stickers/compose.yaml up --wait
#   DATABASE_URL=postgres://postgres:stickers@127.0.0.1:5433/postgres \
#   CUBE_SQL_URL=postgres://cube:stickers@127.0.0.1:15432/cube npm run example
services:
  postgres:
    image: postgres:17
    environment:
      POSTGRES_PASSWORD: stickers
    ports:
      - 127.0.0.1:5433:5432
    healthcheck:
      test: pg_isready -h 127.0.0.1 -U postgres
      interval: 1s
      retries: 60

  cube:
    image: ${CUBE_IMAGE:-cubejs/cube:v1.2.21}
    depends_on:
      postgres:
        condition: service_healthy
    environment:
      CUBEJS_DB_TYPE: postgres
      CUBEJS_DB_HOST: postgres
      CUBEJS_DB_NAME: postgres
      CUBEJS_DB_USER: postgres
      CUBEJS_DB_PASS: stickers
      CUBEJS_API_SECRET: stickers
      # The model has no pre-aggregations, so it needs no Cube Store.
      CUBEJS_CACHE_AND_QUEUE_DRIVER: memory
      CUBEJS_PG_SQL_PORT: '15432'
      CUBEJS_SQL_USER: cube
      CUBEJS_SQL_PASSWORD: stickers
    ports:
      - 127.0.0.1:15432:15432
    volumes:
      - ../../cubes:/cube/conf/model:ro
