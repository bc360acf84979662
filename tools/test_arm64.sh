#!/bin/sh
# Cross-build for Linux on arm64 and run the tests there, emulated. Needs Debian 12 with
# gcc-aarch64-linux-gnu and qemu-user; changes nothing outside build/.
# usage: tools/test_arm64.sh PYTHON [PYTEST_ARGUMENT...]
set -eu

host_python=$1
shift
work=$PWD/build/arm64
root=$work/root

private_apt() {
    apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User="$(id -un)" \
        -o Dir::State::lists="$work/apt/lists" -o Dir::State::status=/dev/null \
        -o Dir::Cache="$work/apt" -o Debug::NoLocking=1 "$@"
}

fetch_python() {
    mkdir -p "$work/apt/lists/partial" "$work/apt/archives/partial" "$root"
    private_apt update
    private_apt install --download-only --no-install-recommends python3.11 libpython3.11-dev libstdc++6
    for package in "$work"/apt/archives/*.deb; do
        dpkg --extract "$package" "$root"
    done
    # The tests start sys.executable, which the host can run only as a script.
    printf '#!/bin/sh\nexec qemu-aarch64 -L "%s" -0 "$0" "%s" "$@"\n' "$root" \
        "$root/usr/bin/python3.11" >"$root/usr/bin/python"
    chmod +x "$root/usr/bin/python"
}

[ -x "$root/usr/bin/python" ] || fetch_python

export CC=aarch64-linux-gnu-gcc AR=aarch64-linux-gnu-ar LDSHARED="aarch64-linux-gnu-gcc -shared"
export CFLAGS="-O2 -I$root/usr/include/python3.11 -idirafter $root/usr/include"
rm -rf "$work/site" "$work/wheel"
_PYTHON_HOST_PLATFORM=linux-aarch64 "$host_python" -m pip wheel --quiet --no-build-isolation \
    --no-deps --wheel-dir "$work/wheel" .
"$host_python" -m pip install --quiet --target "$work/site" --only-binary :all: --python-version 3.11 \
    --platform linux_aarch64 --platform manylinux2014_aarch64 --platform manylinux_2_28_aarch64 \
    "$(echo "$work"/wheel/*.whl)[test]"

PYTHONPATH=$work/site exec "$root/usr/bin/python" -m pytest -q "$@"
