# Sourced by .ci/run: the Debian packages without which tests would be skipped.

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# Installs PostgreSQL, Chromium, its fonts and Graphviz, as far as they are missing.
install_packages() {
    local package missing=()
    if [ -z "$(newest_postgres)" ]; then missing+=(postgresql); fi
    for package in chromium-headless-shell fonts-{dejavu-core,liberation,noto-cjk} graphviz; do
        if [ "$(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null)" != installed ]; then
            missing+=("$package")
        fi
    done
    if [ "${#missing[@]}" -gt 0 ]; then
        as_root apt-get update -q
        as_root env DEBIAN_FRONTEND=noninteractive \
            apt-get install -qy --no-install-recommends "${missing[@]}"
    fi
}
