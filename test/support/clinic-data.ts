/**
 * Invented data. Each foreign key is NULL somewhere, each parent table has a row without children, and names and
 * amounts repeat, so that a wrong join or a row counted twice changes the answer.
 */
export const CLINIC_SQL = `
  CREATE TABLE countries (id integer PRIMARY KEY, name text NOT NULL);
  CREATE TABLE cities (id integer PRIMARY KEY, country_id integer REFERENCES countries, name text NOT NULL, districts integer);
  CREATE TABLE doctors (
    id integer PRIMARY KEY, city_id integer REFERENCES cities, boss_id integer REFERENCES doctors,
    name text NOT NULL, fee numeric, hired_on date
  );
  CREATE TABLE patients (id integer PRIMARY KEY, city_id integer REFERENCES cities, name text, insured boolean);
  CREATE TABLE allergies (id integer PRIMARY KEY, patient_id integer REFERENCES patients, name text NOT NULL, severity integer NOT NULL);
  CREATE TABLE rooms (floor integer, door integer, name text NOT NULL, beds integer NOT NULL, PRIMARY KEY (floor, door));
  CREATE TABLE visits (
    id integer PRIMARY KEY, doctor_id integer REFERENCES doctors, referrer_id integer REFERENCES doctors,
    patient_id integer REFERENCES patients, floor integer, door integer, fee numeric, minutes integer NOT NULL,
    status text, seen_at timestamptz NOT NULL, FOREIGN KEY (floor, door) REFERENCES rooms
  );

  INSERT INTO countries VALUES (1, 'Norland'), (2, 'Catavia'), (3, 'Empty');
  INSERT INTO cities VALUES
    (1, 1, 'Alba', 3), (2, 1, 'Port_o', 3), (3, 2, 'Alba', 10), (4, NULL, 'Freeport', NULL), (5, 2, 'Empty', 1), (6, 2, 'Dale', 2);
  INSERT INTO doctors VALUES
    (1, 1, NULL, 'Ann', 100, '2024-12-31'), (2, 2, 1, 'Bo', 9, '2025-01-01'), (3, 1, 1, 'Cat', 9, '2025-01-31'),
    (4, 3, 2, 'Ann', 1.5, '2025-03-01'), (5, NULL, 2, 'O''Neil', NULL, NULL), (6, 4, 4, 'Dov', 0.1, '2025-04-07'),
    (7, 3, NULL, 'Eli', 20, '2025-07-01');
  INSERT INTO patients VALUES
    (1, 2, 'Pia', true), (2, 3, 'Ann', false), (3, NULL, 'Rob', true), (4, 6, NULL, NULL), (5, 2, 'Sol', false), (6, 4, 'Pia', true),
    (7, 1, 'Tao', NULL);
  INSERT INTO allergies VALUES
    (1, 1, 'cats', 2), (2, 1, 'pollen', 2), (3, 2, 'cats', 5), (4, NULL, 'dust', 1), (5, 5, 'Cats', 3), (6, 3, 'pollen', 10);
  INSERT INTO rooms VALUES (1, 11, 'Ward', 2), (11, 1, 'Ward', 2), (1, 1, 'Lab', 0), (2, 3, 'Empty', 5);
  INSERT INTO visits VALUES
    (1, 2, 1, 1, 1, 11, 9, 10, 'paid', '2025-01-01 00:00:00+00'),
    (2, 2, 3, 1, 11, 1, 9, 10, 'paid', '2025-01-31 18:00:00+00'),
    (3, 3, NULL, 2, 1, 11, 12.25, 3, 'open', '2025-02-14 12:30:00+00'),
    (4, 4, 2, 2, 11, 1, 1.5, 5, 'Paid', '2025-02-28 23:59:59+00'),
    (5, 4, 4, 3, NULL, NULL, NULL, 2, NULL, '2025-03-01 00:00:00+00'),
    (6, NULL, 2, 4, 1, 1, 100, 30, 'paid', '2025-03-31 22:30:00+00'),
    (7, 5, 1, NULL, 1, NULL, 0.1, 1, 'open', '2025-04-07 07:00:00+00'),
    (8, 6, 5, 6, 1, 1, 0, 0, 'refunded', '2025-04-06 07:00:00+00'),
    (9, 6, NULL, 1, 11, 1, -7, 5, 'refunded', '2025-07-01 00:00:00+00'),
    (10, NULL, NULL, NULL, NULL, NULL, 3, 20, NULL, '2024-12-31 23:00:00+00'),
    (11, 3, 6, 7, 1, 11, 40, 15, 'paid', '2025-06-15 08:00:00+00');`;
