#!/bin/bash
# Runs a command on a throw-away machine that has a real systemd as PID 1, and a journal.
#
#   sandbox.sh TREE COMMAND [ARGUMENT...]
#
# Copies TREE over a private root, boots, runs COMMAND there, and exits with its status. TREE may
# hold etc/, opt/ and var/. /usr is the host's, read-only. Needs root and a cgroup2 mount.
#
# The machine has namespaces of its own, and its root is an unprivileged user of the host, so it
# cannot set the host's sysctls, clock or modules. Its files are in memory, and the host's units and
# generators are hidden. On the host this makes one folder and one cgroup, and removes both.
set -euo pipefail
export PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin

# The host's id for the machine's root, and the first of 65,536.
first_id=${SANDBOX_UID_BASE:-1900000000}
command_seconds=${SANDBOX_TIMEOUT:-120}

work='' cgroup='' holder='' launcher='' init=''

fail() {
    echo "$0: $*" >&2
    exit 1
}

# This and the next two run in the new namespaces, in the folder that becomes the root.
mount_system() {
    local name
    mkdir -p usr etc/systemd/system proc sys dev run tmp var/{tmp,lib,log} opt root home old
    chmod 1777 tmp var/tmp
    ln -s ../run var/run
    for name in bin sbin lib lib64; do ln -s "usr/$name" "$name"; done
    mount --bind /usr usr
    mount -o remount,bind,ro usr
    for name in usr/local usr/lib/systemd/system{,-generators,-environment-generators,-shutdown}; do
        if [ -d "$name" ]; then mount -t tmpfs -o mode=755 tmpfs "$name"; fi
    done
    mount -t proc proc proc
    mount --bind proc/sys proc/sys
    mount -o remount,bind,ro proc/sys
    mount -t sysfs -o ro sysfs sys
    mount -t cgroup2 cgroup2 sys/fs/cgroup
    mount -t tmpfs -o mode=755 tmpfs run
    mount -t tmpfs -o mode=755 tmpfs dev
    mkdir dev/pts dev/shm
    for name in null zero full random urandom tty; do
        touch "dev/$name"
        mount --bind "/dev/$name" "dev/$name"
    done
    mount -t devpts -o newinstance,ptmxmode=666 devpts dev/pts
    ln -s pts/ptmx dev/ptmx
    touch dev/console
    mount --bind "$work/console" dev/console
}

write_settings() {
    cp -L /etc/os-release /etc/ld.so.cache etc/
    cp -a --no-preserve=ownership /etc/alternatives etc/
    tr -d - </proc/sys/kernel/random/uuid >etc/machine-id
    printf '%s\n' root:x:0:0::/root:/bin/sh nobody:x:65534:65534::/:/bin/false >etc/passwd
    printf '%s\n' root:x:0: nogroup:x:65534: >etc/group
    printf '%s\n' 'passwd: files systemd' 'group: files systemd' >etc/nsswitch.conf
    printf '%s\n' '[Journal]' Storage=volatile ReadKMsg=no Audit= RuntimeMaxUse=16M \
        >etc/systemd/journald.conf
}

write_units() {
    local target
    for target in sysinit basic sockets multi-user shutdown local-fs; do
        write_unit "$target.target"
    done
    write_unit sandbox.target Wants=systemd-journald.service After=systemd-journald.service
    write_unit systemd-journald.socket '[Socket]' SocketMode=0666 PassCredentials=yes \
        ListenDatagram=/run/systemd/journal/socket ListenStream=/run/systemd/journal/stdout
    write_unit systemd-journald.service \
        Requires=systemd-journald.socket After=systemd-journald.socket \
        '[Service]' Type=notify ExecStart=/usr/lib/systemd/systemd-journald \
        StandardOutput=null FileDescriptorStoreMax=64
}

write_unit() {
    printf '%s\n' '[Unit]' DefaultDependencies=no "${@:2}" >"usr/lib/systemd/system/$1"
}

# Runs as PID 1 of the new namespaces.
become_systemd() {
    mount -t tmpfs -o mode=755,size=512m tmpfs "$work/root"
    cd "$work/root"
    mount_system
    write_settings
    write_units
    cp -a "$work/tree/." .
    chmod 755 .
    pivot_root . old
    cd /
    umount -l /old
    rmdir /old
    exec env -i container=sandbox \
        /usr/lib/systemd/systemd --system --unit=sandbox.target --show-status=no
}

prepare_host() {
    local tree=$1 hierarchy own
    [ "$(id -u)" = 0 ] || fail "needs root"
    [ -x /usr/lib/systemd/systemd ] || fail "needs systemd to be installed"
    hierarchy=$(findmnt --noheadings --first-only --types cgroup2 --output TARGET) ||
        fail "needs a cgroup2 mount"

    work=$(mktemp -d /tmp/levelfeed-sandbox.XXXXXX)
    mkdir "$work/root"
    touch "$work/console"
    cp -a "$tree/." "$work/tree"
    # The machine's root may not be allowed to read this script where it is.
    cp "$0" "$work/sandbox.sh"
    chown -hR "$first_id:$first_id" "$work"

    own=$(sed -n 's/^0:://p' /proc/self/cgroup)
    mkdir "$hierarchy${own%/}/${work##*/}"
    cgroup=$hierarchy${own%/}/${work##*/}
    chown "$first_id:$first_id" "$cgroup" "$cgroup"/cgroup.{procs,threads,subtree_control}
}

# A process has to hold the namespace while its ids are mapped from outside.
make_user_namespace() {
    unshare --user sleep infinity &
    holder=$!
    while [ "$(readlink "/proc/$holder/ns/user")" = "$(readlink /proc/self/ns/user)" ]; do
        sleep 0.02
    done
    echo "0 $first_id 65536" >"/proc/$holder/uid_map"
    echo "0 $first_id 65536" >"/proc/$holder/gid_map"
}

boot() {
    (
        echo "$BASHPID" >"$cgroup/cgroup.procs"
        cd /
        exec nsenter --target "$holder" --user setpriv --pdeathsig KILL \
            unshare --mount --pid --net --uts --ipc --cgroup --fork --kill-child \
            --propagation private bash "$work/sandbox.sh" --as-init "$work"
    ) </dev/null >"$work/boot.log" 2>&1 &
    launcher=$!
    for _ in $(seq 600); do
        sleep 0.1
        kill -0 "$launcher" 2>/dev/null || break
        init=$(pgrep --parent "$launcher") || continue
        [ "$(cat "/proc/$init/comm" 2>/dev/null)" = systemd ] || continue
        if inside systemctl --quiet is-active sandbox.target 2>/dev/null; then return; fi
    done
    cat "$work/boot.log" "$work/console" >&2
    fail "systemd did not come up"
}

inside() {
    timeout --foreground "$command_seconds" \
        nsenter --target "$init" --user --mount --pid --net --uts --ipc --cgroup --root --wd \
        env -i PATH="$PATH" SYSTEMD_PAGER= "$@"
}

clean_up() {
    trap '' INT TERM
    set +e
    if [ -n "$holder" ]; then kill "$holder"; fi
    if [ -n "$launcher" ]; then
        # The end of a namespace's PID 1 is the end of everything in it.
        kill -KILL "${init:-$launcher}" 2>/dev/null
        wait "$launcher" 2>/dev/null
    fi
    if [ -n "$cgroup" ]; then
        for _ in $(seq 50); do
            if find "$cgroup" -depth -type d -delete 2>/dev/null; then break; fi
            sleep 0.1
        done
        if [ -e "$cgroup" ]; then echo "$0: $cgroup is left behind" >&2; fi
    fi
    if [ -n "$work" ]; then rm -rf --one-file-system "$work"; fi
}

if [ "${1:-}" = --as-init ]; then
    work=$2
    become_systemd
fi

[ $# -ge 2 ] || fail "usage: $0 TREE COMMAND [ARGUMENT...]"
trap clean_up EXIT
trap 'exit 130' INT TERM
prepare_host "$1"
make_user_namespace
boot
inside "${@:2}"
