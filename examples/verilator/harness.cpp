// Puts a Verilog UART behind the line protocol of `startbit conform`: see docs/conformance.md.
//
// As it stands, it drives the OpenCores uart16550 over an 8-bit Wishbone bus. For another core,
// change the class Uart, and leave the rest.

#include <cstdint>
#include <iostream>
#include <sstream>
#include <string>

#include "Vuart_top.h"

namespace {

// The clock that the baud generator divides. For another, give `startbit conform` --clock too.
constexpr std::uint64_t CLOCK_HZ = 1843200;

class Uart {
  public:
    Uart() {
        // The line is at mark, and the modem inputs are off.
        core.srx_pad_i = core.cts_pad_i = core.dsr_pad_i = core.ri_pad_i = core.dcd_pad_i = 1;
        reset();
    }

    ~Uart() { core.final(); }

    void run(std::uint64_t clocks) {
        while (clocks-- > 0) {
            core.wb_clk_i = 0;
            core.eval();
            core.wb_clk_i = 1;
            core.eval();
        }
    }

    void reset() {
        core.wb_rst_i = 1;
        run(SETTLE);
        core.wb_rst_i = 0;
        run(SETTLE);
    }

    // One bus cycle, which reads or writes `value`. Tells whether the core has answered.
    bool access(bool is_write, unsigned offset, std::uint32_t &value) {
        core.wb_adr_i = offset;
        core.wb_dat_i = value;
        core.wb_we_i = is_write;
        core.wb_cyc_i = core.wb_stb_i = 1;
        for (unsigned clocks = 0; clocks < PATIENCE && !core.wb_ack_o; clocks++) {
            run(1);
        }
        const bool answered = core.wb_ack_o;
        value = core.wb_dat_o;
        core.wb_cyc_i = core.wb_stb_i = 0;
        run(SETTLE);
        return answered;
    }

  private:
    // Clocks for a change to cross the core's synchronisers, and for an acknowledge to come.
    static constexpr unsigned SETTLE = 8, PATIENCE = 1000;
    Vuart_top core;
};

// Rounded up, and with no overflow at any clock.
std::uint64_t clocks_in(std::uint64_t nanos) {
    constexpr std::uint64_t SECOND = 1000000000;
    return nanos / SECOND * CLOCK_HZ + (nanos % SECOND * CLOCK_HZ + SECOND - 1) / SECOND;
}

std::string answer(Uart &uart, const std::string &request) {
    std::istringstream words(request);
    std::string verb;
    std::uint64_t number = 0;
    std::uint32_t value = 0;
    words >> verb >> number >> value;
    if (verb == "read" || verb == "write") {
        if (!uart.access(verb == "write", number, value)) {
            return "the core does not acknowledge";
        }
        return verb == "read" ? "ok " + std::to_string(value) : "ok";
    }
    if (verb == "wait") {
        uart.run(clocks_in(number));
    } else if (verb == "reset") {
        uart.reset();
    } else {
        return "no such request";
    }
    return "ok";
}

} // namespace

int main() {
    Uart uart;
    for (std::string request; std::getline(std::cin, request);) {
        std::cout << answer(uart, request) << std::endl;
    }
}
