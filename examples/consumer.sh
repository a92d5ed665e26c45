#!/bin/sh
# A station that builds each item once, through any restart of the daemon.
#
#     examples/consumer.sh station-1 [ITEMS]
set -eu
name=${1:-station-1} left=${2:--1}
tab=$(printf '\t')

# Under a name, any retry is safe. Status 2 is bad usage, which no retry mends.
retry() {
    until "$@"; do
        [ $? -ne 2 ] || exit 2
        sleep 1
    done
}

while [ "$left" -ne 0 ]; do
    items=$(retry levelfeed next --consumer "$name")
    # A second tab starts the notes, such as "redelivered".
    IFS=$tab read -r seq product notes <<END
$items
END
    case $notes in
    # It is only confirmed, as its remake is built in its place.
    *redelivered*", scrapped") ;;
    *) printf 'building %s %s\n' "$seq" "$product" ;;
    esac
    retry levelfeed ack --consumer "$name" --seq "$seq" >/dev/null
    left=$((left - 1))
done
