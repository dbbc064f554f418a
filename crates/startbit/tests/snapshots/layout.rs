//! A second reader, which follows `docs/snapshots.md` and shares no code with the chip.

use std::ops::Range;

use crate::*;

/// The named fields of a snapshot, in order.
pub struct Layout<'a> {
    bytes: &'a [u8],
    at: usize,
    pub fields: Vec<(&'static str, Range<usize>)>,
}

impl<'a> Layout<'a> {
    pub fn of(bytes: &'a [u8]) -> Self {
        let mut layout = Self { bytes, at: 14, fields: Vec::new() };
        match layout.take("kind", 1) {
            1 => layout.chip(),
            2 => {
                while layout.at + 4 < bytes.len() {
                    layout.chip();
                }
            }
            3 => (0..2).for_each(|_| {
                layout.chip();
                layout.skip("cable", &[1, 1]);
            }),
            _ => layout.bus(),
        }
        assert_eq!(layout.at + 4, bytes.len(), "{:?}", layout.fields);
        layout
    }

    /// Where the fields of that name are.
    pub fn find(&self, name: &str) -> Vec<Range<usize>> {
        self.fields.iter().filter(|field| field.0 == name).map(|field| field.1.clone()).collect()
    }

    pub fn values(&self, name: &str) -> Vec<u64> {
        self.find(name).into_iter().map(|place| self.number(place)).collect()
    }

    fn number(&self, place: Range<usize>) -> u64 {
        self.bytes[place].iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
    }

    fn take(&mut self, name: &'static str, size: usize) -> u64 {
        let place = self.at..self.at + size;
        self.at = place.end;
        self.fields.push((name, place.clone()));
        self.number(place)
    }

    fn skip(&mut self, name: &'static str, sizes: &[usize]) {
        for &size in sizes {
            self.take(name, size);
        }
    }

    fn optional(&mut self, name: &'static str, sizes: &[usize]) {
        if self.take("present", 1) == 1 {
            self.skip(name, sizes);
        }
    }

    fn clock(&mut self, name: &'static str) {
        self.optional(name, &[8, 4, 8, 4]);
    }

    fn queue(&mut self, name: &'static str) {
        let count = self.take("count", 1);
        self.skip(name, &vec![2; count as usize]);
    }

    fn bus(&mut self) {
        self.skip("bus pins", &[1; 3]);
        while self.at + 4 < self.bytes.len() {
            let bytes = self.take("access", 1);
            self.skip("bus data", &vec![1; bytes as usize]);
        }
    }

    fn chip(&mut self) {
        let length = self.take("name length", 1) as usize;
        let name = str::from_utf8(&self.bytes[self.at..][..length]).unwrap();
        self.at += length;
        let has_efr = matches!(name, "16c650" | "sc16c2550" | "ox16c950");
        let quirks = self.take("model", 4);
        self.skip("model", &[1; 5]);
        self.skip("board", &[8, 1, 1, 1]);
        let input_flow = self.take("board", 1);
        self.take("rating", 4);
        self.take("after firmware", 1);
        let lcr = self.take("LCR", 1);
        self.skip("registers", &[1; 6]);
        let groups = [
            (has_efr, 6),
            (name == "16c650", 2),
            (name == "ox16c950", 12),
            (name == "dw-apb", 2),
            (name == "pc16552d", 1),
        ];
        for (_, count) in groups.into_iter().filter(|group| group.0) {
            self.skip("more registers", &vec![1; count]);
        }
        self.clock("crystal");
        (0..4).for_each(|_| self.clock("clock input"));
        self.take("RCLK is driven", 1);
        self.take("DSR's clock is on DCD", 1);
        self.clock("generator");
        self.take("tick count", 4);
        if self.take("RX pin", 1) >= 2 {
            self.clock("sender's clock");
            self.skip("frame", &[8, 2, 1, 4]);
        }
        self.take("reset pin", 1);
        if lcr & 0x40 != 0 {
            self.take("break", 8);
        }
        self.transmitter();
        self.receiver();
        self.take("modem", 1);
        self.optional("CTS", &[1]);
        self.take("too full", 1);
        if has_efr {
            self.skip("flow", &[1, 1]);
            self.optional("second byte", &[1]);
            self.take("flow", 1);
            self.optional("half a sequence", &[2]);
            self.skip("flow", &[1, 2, 1]);
        }
        self.take("interrupts", 1);
        if quirks & 0x80 != 0 {
            self.take("busy", 1);
        }
        self.take("warnings", 1);
        if input_flow == 3 {
            self.skip("guest", &[1, 1]);
        }
    }

    fn transmitter(&mut self) {
        self.queue("transmit FIFO");
        self.take("peak", 1);
        self.skip("TXRDY and THRE", &[1, 2]);
        match self.take("transmitter", 1) {
            2 | 3 => self.skip("sending", &[2, 1, 1, 1, 1]),
            4 => self.skip("refused", &[2]),
            _ => {}
        }
        self.take("transmitter's countdown", 2);
        self.optional("set aside", &[2]);
    }

    fn receiver(&mut self) {
        let sizes: &[usize] = match self.take("receiver", 1) {
            0 => &[],
            1 => &[1, 1, 1, 1, 1, 2],
            2 => &[1, 2, 1, 1, 1, 1, 2],
            3 => &[1, 1, 1, 1, 2],
            _ => &[2],
        };
        self.skip("receiving", sizes);
        self.take("IrDA", 2);
        self.queue("receive FIFO");
        self.skip("LSR, RBR and RXRDY", &[1; 3]);
        self.take("time-out", 2);
        self.queue("input queue");
        self.skip("arrival", &[2, 2, 1]);
        self.optional("old framing", &[1; 4]);
    }
}

#[test]
fn the_page_says_where_each_value_is() {
    for &model in Model::ALL {
        let snapshot = busy(model).snapshot();
        let layout = Layout::of(&snapshot);
        assert_eq!(layout.values("board")[0], 1_843_200);
        assert_eq!(layout.values("transmit FIFO"), [u64::from(b'k')]);
        assert_eq!(layout.values("sending"), [u64::from(b'o'), 0x03, 0, 16, 0]);
        assert_eq!(layout.values("receive FIFO"), [u64::from(b'i')]);
        assert_eq!(layout.values("input queue"), [u64::from(b'n')]);
        assert_eq!(layout.values("modem"), [0x38]);
        // `o` began with bit 10, so five of its bits are to come.
        assert_eq!(layout.values("transmitter's countdown"), [5 * 16]);
        let [p, s, ..] = layout.values("generator")[..] else { panic!("{model}") };
        assert_eq!(p * 16 * 9600, s * 1_000_000_000);
    }
}

#[test]
fn the_page_has_the_bits_of_quirks_and_straps() {
    let page = include_str!("../../../../docs/snapshots.md").replace('\n', " ");
    let quirks: Vec<_> = Quirks::all().iter_names().map(|(n, flag)| (flag.bits(), n)).collect();
    let straps = Straps::all().iter_names().map(|(n, flag)| (flag.bits().into(), n)).collect();
    for flags in [quirks, straps] {
        for (bits, name) in flags {
            let entry = format!("{} `{name}`", bits.trailing_zeros());
            assert!(page.contains(&entry), "{entry}");
        }
    }
}

#[test]
fn an_idle_chip_has_the_size_that_the_page_gives() {
    let sizes = Model::ALL.iter().map(|&model| opened(Config::new(model)).snapshot().len());
    assert_eq!((sizes.clone().min(), sizes.max()), (Some(150), Some(180)));
}
