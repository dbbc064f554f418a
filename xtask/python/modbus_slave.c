/* A Modbus RTU slave at 19200 8E1. Its holding register N starts as 1000 * ADDRESS + N. */

#include <err.h>
#include <errno.h>
#include <modbus/modbus.h>
#include <stdio.h>
#include <stdlib.h>

/* libmodbus would give up on a frame after half a second, which a busy machine can take. */
enum { REGISTERS = 125, PATIENCE = 60 };

static void must(int succeeded, const char *what) {
    if (!succeeded) errx(1, "cannot %s: %s", what, modbus_strerror(errno));
}

int main(int argc, char **argv) {
    if (argc != 3) errx(2, "usage: modbus_slave PORT ADDRESS");
    int address = atoi(argv[2]);
    modbus_t *bus = modbus_new_rtu(argv[1], 19200, 'E', 8, 1);
    modbus_mapping_t *map = modbus_mapping_new(0, 0, REGISTERS, 0);
    must(bus && map, "start");
    for (int i = 0; i < REGISTERS; i++) map->tab_registers[i] = (uint16_t)(1000 * address + i);
    must(modbus_set_slave(bus, address) == 0, "take the address");
    must(modbus_set_byte_timeout(bus, PATIENCE, 0) == 0, "set a timeout");
    must(modbus_set_response_timeout(bus, PATIENCE, 0) == 0, "set a timeout");
    must(modbus_connect(bus) == 0, "open the port");
    puts("ready");
    fflush(stdout);

    for (;;) {
        uint8_t request[MODBUS_RTU_MAX_ADU_LENGTH];
        int length = modbus_receive(bus, request);
        must(length >= 0, "receive");
        /* A frame to or from another slave has no length. */
        must(length == 0 || modbus_reply(bus, request, length, map) > 0, "reply");
    }
}
