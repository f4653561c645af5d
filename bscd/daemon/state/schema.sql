-- Format version 1. `bsc` is the name of a BSC or RNC.

-- Cells whose data is all here.
CREATE TABLE cell (
    bsc TEXT, lac INT, ci INT,
    PRIMARY KEY (bsc, lac, ci)
) STRICT, WITHOUT ROWID;

-- One accepted write. `pages` is as in SABP: their number, then 82 octets and the used length of each.
CREATE TABLE message (
    bsc TEXT, write_order INT CHECK (write_order BETWEEN 0 AND 281474976710655),
    message_id INT NOT NULL CHECK (message_id BETWEEN 0 AND 65535),
    serial INT NOT NULL CHECK (serial BETWEEN 0 AND 65535),
    dcs INT NOT NULL CHECK (dcs BETWEEN 0 AND 255),
    category TEXT NOT NULL CHECK (category IN ('high', 'normal', 'background')),
    period INT NOT NULL CHECK (period BETWEEN 1 AND 4096),
    count INT NOT NULL CHECK (count BETWEEN 0 AND 65535),
    pages BLOB NOT NULL,
    PRIMARY KEY (bsc, write_order)
) STRICT, WITHOUT ROWID;

-- A message in a cell. `reference` is its identifier and the top 12 bits of its serial number.
CREATE TABLE broadcast (
    bsc TEXT, lac INT, ci INT, channel INT, reference INT,
    write_order INT NOT NULL,
    completed INT NOT NULL CHECK (completed >= 0),
    PRIMARY KEY (bsc, lac, ci, channel, reference)
) STRICT, WITHOUT ROWID;
CREATE INDEX broadcast_of_message ON broadcast (bsc, write_order);
CREATE TRIGGER last_broadcast_gone AFTER DELETE ON broadcast
WHEN NOT EXISTS (SELECT 1 FROM broadcast WHERE bsc = old.bsc AND write_order = old.write_order)
BEGIN
    DELETE FROM message WHERE bsc = old.bsc AND write_order = old.write_order;
END;

-- What a CBC has set. A cell without a row has what the configuration says.
CREATE TABLE drx (
    bsc TEXT, lac INT, ci INT, channel INT,
    period INT NOT NULL CHECK (period BETWEEN 0 AND 40),
    reserved INT NOT NULL CHECK (reserved BETWEEN 0 AND period),
    PRIMARY KEY (bsc, lac, ci, channel)
) STRICT, WITHOUT ROWID;

-- `ends_at` is Unix time, or NULL for a warning without end.
CREATE TABLE emergency (
    bsc TEXT, lac INT, ci INT,
    message_id INT NOT NULL CHECK (message_id BETWEEN 0 AND 65535),
    serial INT NOT NULL CHECK (serial BETWEEN 0 AND 65535),
    warning_type INT NOT NULL CHECK (warning_type BETWEEN 0 AND 65535),
    security BLOB NOT NULL CHECK (length(security) = 50),
    seconds INT NOT NULL,
    ends_at REAL,
    PRIMARY KEY (bsc, lac, ci)
) STRICT, WITHOUT ROWID;
