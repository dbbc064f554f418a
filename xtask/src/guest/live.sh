#!/busybox sh
# shellcheck shell=dash
# The guest's only program for `cargo xtask conform`. /jobs calls `com2` or `card` for each chip.

/busybox mkdir -p /bin /dev /proc /sys
/busybox --install -s /bin
export PATH=/bin
mount -t devtmpfs dev /dev
mount -t proc proc /proc
mount -t sysfs sys /sys
dmesg -n 1
# A busy host can spoil the calibration of the TSC, but this timer has a known rate.
echo hpet >/sys/devices/system/clocksource/clocksource0/current_clocksource

LOADER="/ld-linux-x86-64.so.2 --library-path /"

refused() {
    local why=$1 said
    shift
    said=$($LOADER /startbit conform "$@" 2>&1)
    case "$?: $said" in
    2:*"$why"*) echo "$said" ;;
    *) echo "complaint|$* should have ended with '$why', but: $said" ;;
    esac
}

report() {
    local name=$1
    shift
    echo "report|$name|$($LOADER /startbit conform --format json "$@" 2>&1 | tr -d '\n')"
}

outb() {
    printf '%b' "\\x$2" | dd of=/dev/port bs=1 seek=$((0x2f8 + $1)) 2>/dev/null
}

inb() {
    dd if=/dev/port bs=1 skip=$((0x2f8 + $1)) count="$2" 2>/dev/null | xxd -p
}

# IER, IIR, LCR and MCR, SCR, and the divisor.
settings() {
    inb 1 4
    inb 7 1
    outb 3 9b
    inb 0 2
    outb 3 1b
}

com2() {
    local device found pid
    refused 'held by "serial"' io:0x2f8
    refused 'held by "System RAM"' mem:0x8000
    refused 'nothing answers' io:0x2e8
    for device in /sys/bus/pnp/drivers/serial/0*; do
        grep -q 0x2f8 "$device/resources" && basename "$device" >"$device/driver/unbind"
    done

    for write in "3 80" "0 34" "1 02" "3 1b" "1 05" "2 01" "4 03" "7 42"; do
        outb "${write% *}" "${write#* }"
    done
    found=$(settings)
    report "$1" io:0x2f8
    [ "$(settings)" = "$found" ] || echo "complaint|the settings were not put back"

    # Once it is in loopback, a signal must not leave it there.
    $LOADER /startbit conform io:0x2f8 >/said 2>&1 &
    pid=$!
    while [ "$(inb 4 1)" = 03 ] && [ ! -s /said ]; do usleep 10000; done
    kill "$pid"
    wait "$pid"
    grep 'a signal has ended' /said || echo "complaint|a signal did not end the run"
    [ "$(settings)" = "$found" ] || echo "complaint|the settings were not put back after a signal"
}

# The chip, the card's PCI device ID, its BAR's space, the chip's offset there, and options.
card() {
    local chip=$1 device address
    device=$(dirname "$(grep -l "$2" /sys/bus/pci/devices/*/device)")
    address=$(printf '%s:0x%x' "$3" $(($(head -c 18 "$device/resource") + $4)))
    shift 4
    if [ -e "$device/driver" ]; then
        refused 'is held by' "$address"
        basename "$device" >"$device/driver/unbind"
    fi
    echo 1 >"$device/enable"
    report "$chip" "$address" --chip "$chip" "$@"
}

# shellcheck source=/dev/null
. /jobs
# Setting the console's mode waits for its output.
stty onlcr
reboot -f
