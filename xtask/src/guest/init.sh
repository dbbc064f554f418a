#!/busybox sh
# shellcheck shell=dash
# The guest's only program. It tries each card's ports in turn, and reports on the console.

/busybox mkdir -p /bin /dev /proc /sys
/busybox --install -s /bin
export PATH=/bin
mount -t devtmpfs dev /dev
mount -t proc proc /proc
mount -t sysfs sys /sys
# shellcheck source=/dev/null
. /settings

interrupts() {
    awk -v irq="$1:" '$1 == irq { print $2 }' /proc/interrupts
}

# Has the driver write LCR while characters come in, and then shows that the port still sends.
set_up_while_busy() {
    stty "$NOISE_BAUD"
    printf '?'
    head -c 1 >/dev/null
    for flag in -hupcl hupcl -hupcl hupcl; do
        stty "$flag"
    done
    printf '.'
    stty "$NOISE_BAUD"
}

try() {
    local line=$1 tty=$2 irq=$3 start greeted intact=false overruns counts driver
    stty raw -echo clocal "$BAUD" <&3

    # Only one greeting is under way at a time, so each needs an interrupt of its own.
    start=$(interrupts "$irq")
    for _ in $(seq "$GREETINGS"); do
        printf '?' >&3
        head -c 1 <&3 >/dev/null
    done
    greeted=$(interrupts "$irq")

    timeout "$PATIENCE" head -c "$(wc -c </to-guest)" <&3 >/received &
    cat /from-guest >&3
    wait
    # This waits for the output. The close may not, since `timeout` leaves a process that has the port.
    stty "$BAUD" <&3
    cmp /to-guest /received && intact=true
    overruns=$(sed -n "s/^${tty#ttyS}:.* oe:\([0-9]*\).*/\1/p" /proc/tty/driver/serial)
    counts="${overruns:-0}|$((greeted - start))|$(($(interrupts "$irq") - greeted))"

    driver=$(basename "$(dirname /sys/bus/*/drivers/*/"${line%%: *}")")
    [ "$driver" = "$DW_DRIVER" ] && set_up_while_busy <&3 >&3
    echo "port|$line|$driver|$(cat "/sys/class/tty/$tty/xmit_fifo_size")|$intact|$counts"
}

for module in /*.ko.xz; do
    [ -e "$module" ] && insmod "$module"
done

echo "kernel|$(uname -r)"
dmesg | grep -o '[^ ]*: ttyS.* is a .*' | grep -E '^(0000|HISI)' | while read -r line; do
    tty=$(echo "$line" | grep -o 'ttyS[0-9]*')
    irq=$(echo "$line" | sed 's/.*irq = \([0-9]*\).*/\1/')
    try "$line" "$tty" "$irq" 3<>"/dev/$tty"
done
dmesg | grep -E 'nobody cared|LSR safety check|Call [Tt]race' | sed 's/^/complaint|/'
reboot -f
