# Sourced by .ci/run: a throwaway PostgreSQL cluster on loopback.

# PostgreSQL refuses to run as root.
as_owner() {
    if [ "$(id -u)" = 0 ]; then (cd / && runuser -u postgres -- "$@"); else "$@"; fi
}

newest_postgres() {
    { compgen -G '/usr/lib/postgresql/*/bin/initdb' || true; } | sort -V | tail -n 1
}

# Sets RULEOUT_TEST_POSTGRES. Call stop_postgres on exit.
start_postgres() {
    postgres_bin=$(dirname "$(newest_postgres)")
    cluster=$(mktemp -d /tmp/ruleout-postgres.XXXXXX) # TMPDIR may be closed to its owner

    local password port
    password=$(python3 -c 'import secrets; print(secrets.token_hex(16))')
    port=$(python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
    echo "$password" >"$cluster/password"
    if [ "$(id -u)" = 0 ]; then chown -R postgres "$cluster"; fi

    as_owner "$postgres_bin/initdb" -D "$cluster/data" -U ruleout --pwfile "$cluster/password" \
        -A scram-sha-256 -E UTF8 --locale C.UTF-8 --no-sync >/dev/null
    # No test cuts the power or kills this server, so it need not wait for the disk.
    if ! as_owner "$postgres_bin/pg_ctl" start -sw -D "$cluster/data" -l "$cluster/log" \
        -o "-h 127.0.0.1 -p $port -k $cluster -c fsync=off -c full_page_writes=off"; then
        cat "$cluster/log" >&2
        return 1
    fi
    export RULEOUT_TEST_POSTGRES="postgresql://ruleout:$password@127.0.0.1:$port/postgres"
}

stop_postgres() {
    if [ -n "${cluster:-}" ]; then
        as_owner "$postgres_bin/pg_ctl" stop -sw -m immediate -D "$cluster/data" || true
        rm -rf "$cluster"
    fi
}
