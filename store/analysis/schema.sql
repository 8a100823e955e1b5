-- The list. Only `names` says what a file is called and where it is.
CREATE TABLE files (
    id INTEGER PRIMARY KEY,
    size INTEGER NOT NULL,
    modified_ns INTEGER NOT NULL,
    extension TEXT NOT NULL,
    promised_mime TEXT,
    md5 TEXT,
    problem TEXT
);
CREATE INDEX files_by_md5 ON files (md5);

CREATE TABLE names (
    file INTEGER PRIMARY KEY REFERENCES files ON DELETE CASCADE,
    path TEXT NOT NULL,
    location BLOB NOT NULL,
    seq INTEGER UNIQUE
);
CREATE UNIQUE INDEX names_by_location ON names (location) WHERE seq IS NULL;

CREATE TABLE tools (
    name TEXT PRIMARY KEY,
    program TEXT NOT NULL,
    arguments TEXT NOT NULL,
    timeout REAL NOT NULL,
    log_folder TEXT,
    rotate INTEGER NOT NULL
);

CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;

-- The results, once for each distinct content.
CREATE TABLE status (
    md5 TEXT NOT NULL,
    module TEXT NOT NULL,
    outcome TEXT NOT NULL,
    exit_status INTEGER,
    message TEXT,
    PRIMARY KEY (md5, module)
) WITHOUT ROWID;

CREATE TABLE formats (
    md5 TEXT PRIMARY KEY,
    format TEXT NOT NULL,
    mime TEXT,
    extensions TEXT NOT NULL
) WITHOUT ROWID;

CREATE TABLE structures (
    md5 TEXT PRIMARY KEY,
    verdict TEXT NOT NULL,
    byte_order TEXT,
    bigtiff INTEGER,
    pages INTEGER NOT NULL,
    width INTEGER,
    height INTEGER,
    bit_depth INTEGER,
    samples INTEGER,
    compression TEXT
) WITHOUT ROWID;

CREATE TABLE findings (
    md5 TEXT NOT NULL,
    position INTEGER NOT NULL,
    code TEXT NOT NULL,
    verdict TEXT NOT NULL,
    message TEXT NOT NULL,
    PRIMARY KEY (md5, position)
) WITHOUT ROWID;

CREATE TABLE tags (
    md5 TEXT NOT NULL,
    position INTEGER NOT NULL,
    directory TEXT NOT NULL,
    number INTEGER NOT NULL,
    name TEXT,
    type INTEGER NOT NULL,
    type_name TEXT NOT NULL,
    count INTEGER NOT NULL,
    value TEXT
);
CREATE UNIQUE INDEX tags_by_md5 ON tags (md5, position);

CREATE TABLE metadata (
    md5 TEXT NOT NULL,
    position INTEGER NOT NULL,
    standard TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT
);
CREATE UNIQUE INDEX metadata_by_md5 ON metadata (md5, position);

CREATE TABLE pictures (
    md5 TEXT PRIMARY KEY,
    state TEXT NOT NULL,
    message TEXT,
    width INTEGER,
    height INTEGER,
    bit_depth INTEGER,
    thumbnail BLOB
);

-- A tool's output is either `content`, or `length` bytes from `offset` in a log file.
CREATE TABLE outputs (
    md5 TEXT NOT NULL,
    tool TEXT NOT NULL,
    stream TEXT NOT NULL,
    length INTEGER NOT NULL,
    content TEXT,
    log INTEGER REFERENCES logs,
    offset INTEGER
);
CREATE UNIQUE INDEX outputs_by_md5 ON outputs (md5, tool, stream);

CREATE TABLE logs (
    id INTEGER PRIMARY KEY,
    tool TEXT NOT NULL,
    path TEXT NOT NULL,
    length INTEGER NOT NULL,
    entries INTEGER NOT NULL
);

-- One row for each file. What depends on a file's extension is decided here, as duplicates may differ in it.
CREATE VIEW survey AS
SELECT *, coalesce(
    problem IS NOT NULL OR wrong_extension OR failed_modules IS NOT NULL
    OR verdict != 'valid' OR picture != 'ok', 0) AS suspicious
FROM (
    SELECT
        files.id AS file, path, files.md5, size, format, mime,
        CASE
            WHEN format IS NULL THEN NULL
            WHEN extensions = '' THEN promised_mime IS NOT NULL
            ELSE extension != '' AND NOT instr(' ' || extensions || ' ', ' ' || extension || ' ')
        END AS wrong_extension,
        CASE
            WHEN verdict IS NULL AND format IS NOT NULL AND mime IS NULL AND promised_mime = 'image/tiff'
            THEN 'not well-formed'
            ELSE verdict
        END AS verdict,
        CASE
            WHEN state IS NULL AND format IS NOT NULL AND mime IS NULL AND promised_mime LIKE 'image/%'
            THEN 'damaged'
            ELSE state
        END AS picture,
        coalesce(structures.width, pictures.width) AS width,
        coalesce(structures.height, pictures.height) AS height,
        coalesce(structures.bit_depth, pictures.bit_depth) AS bit_depth,
        compression, pages, extension, problem, pictures.message AS picture_message,
        (SELECT group_concat(module, ' ') FROM status
         WHERE status.md5 = files.md5 AND outcome IN ('failed', 'crashed', 'timeout')
           AND exit_status IS NULL) AS failed_modules
    FROM files
    LEFT JOIN names ON names.file = files.id
    LEFT JOIN formats ON formats.md5 = files.md5
    LEFT JOIN structures ON structures.md5 = files.md5
    LEFT JOIN pictures ON pictures.md5 = files.md5
);
