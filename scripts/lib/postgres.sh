# A throw-away PostgreSQL server for the tests, reachable only through a socket in its own folder.

as_database_user() {
    if [ "$(id -u)" = 0 ]; then (cd / && runuser -u postgres -- "$@"); else "$@"; fi
}

start_postgres() {
    POSTGRES_BIN=$(pg_config --bindir 2>/dev/null || true)
    [ -x "$POSTGRES_BIN/initdb" ] || POSTGRES_BIN=$(ls -d /usr/lib/postgresql/*/bin 2>/dev/null | tail -1 || true)
    [ -x "$POSTGRES_BIN/initdb" ] || return 0 # The tests that need it say so.
    POSTGRES_HOME=$(mktemp -d /tmp/siafs-postgres.XXXXXX)
    [ "$(id -u)" != 0 ] || chown postgres "$POSTGRES_HOME"
    as_database_user "$POSTGRES_BIN/initdb" -D "$POSTGRES_HOME/data" -U siafs -A trust -E UTF8 --no-locale -N >/dev/null
    as_database_user "$POSTGRES_BIN/pg_ctl" -D "$POSTGRES_HOME/data" -l "$POSTGRES_HOME/log" -w -s start \
        -o "-c listen_addresses='' -c fsync=off -k $POSTGRES_HOME"
    export SIAFS_TEST_POSTGRES="postgresql://siafs@/postgres?host=$POSTGRES_HOME"
}

stop_postgres() {
    [ -n "${POSTGRES_HOME:-}" ] || return 0
    as_database_user "$POSTGRES_BIN/pg_ctl" -D "$POSTGRES_HOME/data" -m immediate -s stop
    rm -rf "$POSTGRES_HOME"
}
