# Sourced by .ci/run, after postgres.sh: what the tests of pages and diagrams would skip without.

install_browser() {
    local package missing=()
    for package in chromium fonts-dejavu-core fonts-liberation fonts-noto-cjk graphviz; do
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
