// The two channels of an SC16C2550 on a null-modem cable, in instant pacing.
//
//     c++ null_modem.cpp $(pkg-config --cflags --libs startbit)

#include <iostream>
#include <memory>
#include <stdexcept>
#include <string>

#include <startbit.h>

namespace {

enum Register : uint8_t { DATA = 0, FCR = 2, LCR = 3, MCR = 4, LSR = 5 };

void check(startbit_status status) {
    if (status != STARTBIT_OK) {
        throw std::runtime_error(startbit_last_error());
    }
}

class Uart {
public:
    explicit Uart(const char *model) {
        startbit_config config{};
        config.size = sizeof config;
        config.model = model;
        config.pacing = STARTBIT_PACING_INSTANT;

        startbit_host host{};
        host.size = sizeof host;
        host.context = this;
        host.outputs = [](void *context, startbit_time, uint32_t pins) {
            static_cast<Uart *>(context)->rts_ = (pins & STARTBIT_OUTPUT_RTS) != 0;
        };

        startbit_uart *handle;
        check(startbit_new(&config, &host, &handle));
        handle_.reset(handle);
    }

    // The callback holds `this`, so the object must stay where it is.
    Uart(const Uart &) = delete;
    Uart &operator=(const Uart &) = delete;

    uint8_t read(Register offset) {
        uint8_t value;
        check(startbit_read(handle_.get(), 0, offset, &value));
        return value;
    }

    void write(Register offset, uint8_t value) {
        check(startbit_write(handle_.get(), 0, offset, value));
    }

    void link(Uart &other) { check(startbit_link(handle_.get(), other.handle_.get(), 0)); }

    bool rts() const { return rts_; }

    bool cts() const {
        startbit_state state{};
        state.size = sizeof state;
        check(startbit_get_state(handle_.get(), &state));
        return (state.inputs & STARTBIT_INPUT_CTS) != 0;
    }

private:
    std::unique_ptr<startbit_uart, decltype(&startbit_free)> handle_{nullptr, startbit_free};
    bool rts_ = false;
};

} // namespace

int main() {
    Uart a("sc16c2550"), b("sc16c2550");
    a.link(b);

    // A write with both chip selects active is a write to each channel.
    for (Uart *channel : {&a, &b}) {
        channel->write(LCR, 0x03);
        channel->write(FCR, 0x01);
    }

    b.write(MCR, 0x02);
    std::cout << std::boolalpha << "B's RTS: " << b.rts() << ", A's CTS: " << a.cts() << '\n';

    for (uint8_t byte : std::string("hello")) {
        a.write(DATA, byte);
    }
    std::cout << "B reads: ";
    while (b.read(LSR) & 0x01) {
        std::cout << b.read(DATA);
    }
    std::cout << '\n';

    try {
        b.link(a);
    } catch (const std::runtime_error &error) {
        std::cout << "a second cable: " << error.what() << '\n';
    }
}
