CREATE TABLE readings AS SELECT i % 6 AS sensor, i / 6 % 10 AS hour, i % 7 * (i % 6) AS level, i FROM generate_series(1, 6000) i;

CREATE TABLE zones AS SELECT * FROM (VALUES (0, 'north'), (1, 'north'), (1, 'east'), (2, 'east'), (5, 'south')) z (sensor, zone);

-- fires: R2
SELECT * FROM readings JOIN zones USING (sensor) COMPARE [zone AS a <-> zone AS b] [hour, max(level) - min(level)] USING SUM OVER DIFF(2)
WHERE a < b ORDER BY a, b;

-- A sum counts duplicates.
-- not: R2
SELECT * FROM readings JOIN zones USING (sensor) COMPARE [zone AS a <-> zone AS b] [(hour, max(level) AS most), (hour, sum(level))] USING SUM OVER DIFF(2)
WHERE a = 'east' AND b = 'north' ORDER BY most;

-- There are no duplicates to remove.
-- not: R2
SELECT * FROM readings r JOIN zones z ON r.sensor = z.sensor COMPARE [zone AS a <-> zone AS b] [hour, max(i)] USING SUM OVER DIFF(2)
WHERE a < b ORDER BY a, b;
