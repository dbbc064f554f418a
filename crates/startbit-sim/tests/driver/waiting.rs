//! The bench is the driver's clock.

use std::time::Duration;

use startbit_driver::{Driver, Error, FlowControl};
use startbit_sim::bench::{Bench, Flow};

use crate::support::line;

#[test]
fn a_timeout_lasts_as_long_as_it_says_on_any_bus() {
    let (far_end, config) = line("8N1");
    let config = config.flow_control(FlowControl::SoftRtsCts).timeout(Duration::from_millis(10));
    for nanos in [20, 1000, 20_000] {
        let bench = Bench::new().models([startbit::Model::NS16450]);
        let bench = bench.far_end(far_end.clone().flow(Flow::RtsCts));
        bench.access_time(Duration::from_nanos(nanos)).run(|rig| {
            let mut driver = Driver::new(rig.port(), config).unwrap();
            rig.hold(true);
            let start = rig.now();
            assert_eq!(driver.send_break(2), Err(Error::Timeout));
            // Three characters come on top, for the transmitter.
            assert_eq!(rig.now().saturating_duration_since(start).as_millis(), 10);
        });
    }
}
