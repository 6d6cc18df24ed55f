-- Version 2 of the archive. Times are Unix seconds. A `packed` record is the JSON list of
-- ivcore.protocol.records.pack, kept as it came so that fields of a later firmware survive.

-- A stretch of one module's life, seen by one owner against one baseline.
-- A module is all the periods of one name.
CREATE TABLE periods (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    given_name TEXT NOT NULL,             -- as the owner has it, which another owner may have too
    former_name TEXT,                     -- set from a renaming until the next verdict
    source TEXT NOT NULL,                 -- 'device' or 'files'
    owner TEXT NOT NULL,                  -- the device's serial, or the folder's path
    active INTEGER NOT NULL DEFAULT 1,    -- 0 once the owner has moved on or been replaced
    simulated INTEGER NOT NULL DEFAULT 0,
    spec TEXT NOT NULL DEFAULT '{}',      -- the keys of module.toml
    baseline TEXT NOT NULL DEFAULT '[]',  -- packed records
    verdict TEXT NOT NULL DEFAULT 'null', -- the packed verdict that stands
    warnings TEXT NOT NULL DEFAULT '[]',
    standing TEXT NOT NULL DEFAULT '{}'   -- the module's row in `fleet`, worked out when records arrive
);
CREATE INDEX periods_by_name ON periods (name);
CREATE INDEX periods_by_owner ON periods (owner);

-- A device starts a new log when it is wiped.
CREATE TABLE logs (
    id INTEGER PRIMARY KEY,
    serial TEXT NOT NULL,
    log_id TEXT NOT NULL,
    read_to INTEGER NOT NULL DEFAULT 0,   -- the sequence number to resume from
    dated_to INTEGER NOT NULL DEFAULT 0,  -- the same, for records read once the device's clock was set
    UNIQUE (serial, log_id)
);

-- A device's record has `log` and `seq`. One made from files has a `digest` of what it was made from.
CREATE TABLE records (
    id INTEGER PRIMARY KEY,
    period INTEGER NOT NULL REFERENCES periods,
    log INTEGER REFERENCES logs,
    seq INTEGER,
    digest TEXT,
    time INTEGER,
    estimated INTEGER NOT NULL DEFAULT 0, -- 1 if a reset lay between the record and the setting of the clock
    kind INTEGER NOT NULL,
    packed TEXT NOT NULL
);
CREATE INDEX records_by_period ON records (period, kind);
-- Not unique: a device whose flash was damaged or put back from an image uses a number again.
CREATE INDEX records_of_logs ON records (log, seq) WHERE log IS NOT NULL;
CREATE UNIQUE INDEX records_of_files ON records (period, digest) WHERE digest IS NOT NULL;

-- The points behind a record that was made from a file or that a device kept, as little-endian 64-bit floats.
CREATE TABLE curves (
    record INTEGER PRIMARY KEY REFERENCES records,
    side TEXT NOT NULL,                   -- 'baseline' or 'current'
    compared INTEGER NOT NULL,            -- 1 if the standing verdict rests on it
    file TEXT NOT NULL,
    conditions TEXT NOT NULL,             -- the keywords of ivcore.curves.curve.Curve
    voltage BLOB NOT NULL,
    current BLOB NOT NULL
);

-- Every distinct copy of a device's settings, calibration and baseline, in the format of `backup`.
CREATE TABLE backups (
    id INTEGER PRIMARY KEY,
    period INTEGER NOT NULL REFERENCES periods,
    time INTEGER NOT NULL,
    backup TEXT NOT NULL
);
CREATE INDEX backups_by_period ON backups (period);

-- Added in version 2

-- What is known of a period beside its records, as a JSON object: see periods.annotate.
CREATE TABLE details (
    period INTEGER PRIMARY KEY REFERENCES periods,
    details TEXT NOT NULL
);
