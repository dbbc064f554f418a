//! Any accesses, pins, clocks and times, on any two chips.

#![no_main]

use startbit::{
    BusInterface, Config, Dual, Hertz, InputFlow, Instant, Link, Model, Pacing, Quirks, Straps,
    Uart, Wiring,
};
use startbit_fuzz::Choices;
use startbit_fuzz::board::{Board, Chips, Witness};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let allocations = allocation_counter::measure(|| {
        let choices = &mut Choices(input);
        if let Some(mut board) = board(choices) {
            board.run(choices);
        }
    });
    assert_eq!(allocations.count_total, 0, "a chip has allocated");
});

fn board(choices: &mut Choices<'_>) -> Option<Board> {
    let (kind, configs) = (choices.byte() % 3, [config(choices), config(choices)]);
    let uarts = [Uart::new(configs[0]).ok()?, Uart::new(configs[1]).ok()?];
    let (now, mut hosts) = (Instant::ZERO, <[Witness; 2]>::default());
    let chips = match kind {
        0 => Chips::Apart(uarts),
        1 => Chips::Linked(Link::new(now, uarts, &mut hosts)),
        _ => Chips::Dual(Dual::new(configs[0]).ok()?),
    };
    Some(Board { chips, hosts, bus: BusInterface::default(), now })
}

fn config(choices: &mut Choices<'_>) -> Config {
    let (mut model, given) = (choices.pick(Model::ALL), choices.byte());
    let is_given = |bit: u8| given >> bit & 1 == 1;
    if is_given(0) {
        let quirks = Quirks::from_bits_retain(choices.byte().into());
        model = model.without_quirks(Quirks::all()).with_quirks(quirks);
    }
    if is_given(1) {
        model = model.with_fifos(choices.byte().into(), [(); 4].map(|()| choices.byte().into()));
    }
    let mut config = Config::new(model);
    if is_given(2) {
        config = config.clock(Hertz::new(choices.number()));
    }
    if is_given(3) {
        config = config.straps(Straps::from_bits_truncate(choices.byte()));
    }
    let flows = [InputFlow::WaitForRoom, InputFlow::WaitForRts, InputFlow::Unchecked];
    config
        .pacing(if is_given(4) { Pacing::Instant } else { Pacing::Real })
        .wiring(if is_given(5) { Wiring::Pc } else { Wiring::Direct })
        .connected(!is_given(6))
        .input_flow(choices.pick(&flows))
}
